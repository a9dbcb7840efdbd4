"""What the import pages ask about a file, and the profile that the answers make. It is slow to load."""
