"""Getting a published run to people: its forecasts, and word of it."""
