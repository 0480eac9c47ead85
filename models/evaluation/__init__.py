"""Backtests, accuracy and comparison."""
