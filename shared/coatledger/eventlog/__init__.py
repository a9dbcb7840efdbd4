"""Append-only, hash-chained logs: append, read, replicate and verify."""
