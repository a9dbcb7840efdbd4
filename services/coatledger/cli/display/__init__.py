"""Results, derivations and receipts for a terminal."""
