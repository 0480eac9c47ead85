"""Where a run's input comes from: files, a URL, a database or a stored run."""

from .locating import check_source, read_source, resolve_input, with_absolute_paths

__all__ = ["check_source", "read_source", "resolve_input", "with_absolute_paths"]
