"""Running the services apart, and looking after their databases."""
