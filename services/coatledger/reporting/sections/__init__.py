"""A report's words and tables, written from its figures alone."""
