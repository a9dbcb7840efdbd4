"""A module or folder for each subpart. Whatever is here is found by itself."""
