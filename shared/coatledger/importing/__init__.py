"""Imports files through the public API: check everything first, then store log by log."""
