"""Trend regression and growth curves."""
