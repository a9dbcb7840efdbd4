"""Sources, options, controls, tests and causes; and the tokens that open the API."""
