"""Exponential smoothing, Theta, benchmarks and intermittent demand."""
