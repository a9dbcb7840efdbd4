"""Formulations and lab results, for the whole corporation."""
