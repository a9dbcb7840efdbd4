"""The symbols of the terms that a facility-specific limit is averaged from. Each term's subject is its activity."""

ACTIVITY_LIMIT, ACTIVITY_SOLIDS = "Limit_i", "Solids_i"
