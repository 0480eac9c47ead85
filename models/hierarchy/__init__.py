"""Forecasts that add up: across the series of a hierarchy, and over spans of time."""
