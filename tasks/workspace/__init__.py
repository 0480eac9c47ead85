"""A run in progress: its folder, its checkpoints, and how it is resumed."""
