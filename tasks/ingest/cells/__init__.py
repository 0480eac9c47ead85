"""A table as cells, and what one cell's text can mean."""
