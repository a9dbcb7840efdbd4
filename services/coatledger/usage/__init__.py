"""Material used, waste, recovered solvent and running time."""
