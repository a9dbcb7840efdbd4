"""Projects results from the events of compliance, and makes reports, the calendar and the roll-up from them."""
