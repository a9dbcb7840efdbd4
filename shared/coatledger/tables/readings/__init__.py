"""Checks readings, which no service sees row by row."""
