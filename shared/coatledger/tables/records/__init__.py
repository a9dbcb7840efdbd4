"""Tidies the tables whose rows become records."""
