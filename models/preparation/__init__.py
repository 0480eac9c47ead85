"""What happens to a series before a model sees it."""
