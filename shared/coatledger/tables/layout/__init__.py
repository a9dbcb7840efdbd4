"""Where a table lies in a grid: its header, its columns and its body."""
