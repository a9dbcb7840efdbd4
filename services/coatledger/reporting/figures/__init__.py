"""Gathers what a report states, and what keeps it from being certified."""
