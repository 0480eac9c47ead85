"""From a grid to records: where its tables are, and what each row and column is."""
