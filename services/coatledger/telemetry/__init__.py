"""Sensor readings, bypasses and monitor outages."""
