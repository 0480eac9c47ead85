"""Backtests, accuracy, comparison and combination."""
