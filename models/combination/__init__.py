"""Which models make up a combination, their weights, and its limits."""
