"""The geometry of charts. Floats place marks here, and decide nothing."""
