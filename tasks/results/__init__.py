"""The models' results as rows of the store's tables."""
