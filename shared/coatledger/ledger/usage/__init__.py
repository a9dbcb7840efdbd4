"""Usage in columns: from a long file, into events, and out of the index."""
