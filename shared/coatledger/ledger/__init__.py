"""Records on top of logs: their index, their intake, and what every service has in common."""
