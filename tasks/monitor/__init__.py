"""Comparison with a job's earlier runs."""
