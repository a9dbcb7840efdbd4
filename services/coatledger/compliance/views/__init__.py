"""What the rules worked out on the way to a verdict, laid out for people to look at."""
