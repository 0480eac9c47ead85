"""Comparison with a job's earlier runs. The stage is `stage.monitor`."""
