"""What a plant must do, and by when."""
