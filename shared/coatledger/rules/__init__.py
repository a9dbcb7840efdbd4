"""The regulations as pure functions: no I/O beyond their own data files, and no clock."""
