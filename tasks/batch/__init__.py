"""What a batch of series holds between stages."""
