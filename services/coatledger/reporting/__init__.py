"""Projects results from the events of compliance."""
