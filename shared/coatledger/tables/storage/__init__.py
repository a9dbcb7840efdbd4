"""Opens each kind of file, and gives its cells as text."""
