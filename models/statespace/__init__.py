"""Kalman-filtered and Bayesian state-space models."""
