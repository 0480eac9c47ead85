"""The store: one folder of Parquet files for each run, queried through DuckDB."""

from .manifest import Manifest, RunInfo
from .reading import Store

__all__ = ["Manifest", "RunInfo", "Store"]
