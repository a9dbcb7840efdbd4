"""Event models: the only thing that services share about each other."""
