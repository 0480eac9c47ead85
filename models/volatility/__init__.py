"""Conditional variance."""
