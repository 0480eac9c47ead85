"""The stages that run on each batch of series."""
