"""What one cell means: numbers, dates, units and CAS numbers."""
