"""Tells the destinations that an admin has set about deviations, warnings and changed results."""
