"""Readings as columnar batches: the stored encoding, and the way into and out of it."""
