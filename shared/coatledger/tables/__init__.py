"""Reads the files of a plant, as people and their systems save them, into rows of canonical text."""
