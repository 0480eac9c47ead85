"""The statistics: NumPy arrays in, frozen dataclasses out."""
