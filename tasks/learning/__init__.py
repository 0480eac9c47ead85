"""The passes of the `learn` stage over the batches."""
