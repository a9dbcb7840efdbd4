"""Reads a supplier's safety or environmental data sheet into proposals. It records nothing."""
