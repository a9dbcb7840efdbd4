"""Runs the rules on hypothetical records laid over the real ones. Nothing here writes."""
