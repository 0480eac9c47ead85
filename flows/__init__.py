"""What runs and when."""
