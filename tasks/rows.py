"""Gathers a table's rows series by series, without making a frame for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .schemas import columns

_DTYPES = {"int": np.int64, "float": np.float64, "bool": np.bool_, "text": np.int32, "date": None}


class Labels(NamedTuple):
    """A long text column, as positions in a short list of names."""

    names: Sequence[str]
    positions: NDArray[np.integer]


class Rows:
    def __init__(self, table: str, levels: tuple[str, ...] = ()) -> None:
        self.table, self.levels = table, levels
        self._columns = columns(table, levels)
        self._chunks: dict[str, list[Any]] = {name: [] for name in self._columns}
        self._counts: list[int] = []
        self._codes: dict[str, dict[str, int]] = {
            name: {} for name, column in self._columns.items() if column.kind == "text"
        }

    def add(self, unique_id: str, **values: Any) -> None:
        """Add one row or many. Single values are repeated, and columns left out are empty."""
        if unknown := values.keys() - self._columns.keys():
            raise KeyError(f"{self.table} has no column {sorted(unknown)}")
        values["unique_id"] = unique_id
        chunks = {name: self._encode(name, values.get(name)) for name in self._columns}
        lengths = {len(c) for c in chunks.values() if isinstance(c, (np.ndarray, list, tuple))}
        if len(lengths) > 1:
            raise ValueError(f"columns of {self.table} differ in length: {sorted(lengths)}")
        self._counts.append(lengths.pop() if lengths else 1)
        for name, chunk in chunks.items():
            self._chunks[name].append(chunk)

    def frame(self) -> pd.DataFrame:
        if not sum(self._counts):
            return pd.DataFrame()
        return pd.DataFrame({name: self._column(name) for name in self._columns}, copy=False)

    def _encode(self, name: str, value: Any) -> Any:
        codes = self._codes.get(name)
        if codes is None:
            return np.nan if value is None and self._columns[name].kind == "float" else value

        def code(text: str | None) -> int:
            empty = text is None or (not text and self._columns[name].nullable)
            return -1 if empty else codes.setdefault(str(text), len(codes))

        if value is None or isinstance(value, str):
            return code(value)
        if isinstance(value, Labels):
            return np.array([code(text) for text in value.names], np.int32)[value.positions]
        return [code(text) for text in value]

    def _column(self, name: str) -> Any:
        dtype = _DTYPES[self._columns[name].kind]
        chunks = self._chunks[name]
        if dtype is None and any(chunk is None for chunk in chunks):
            return pd.Series(chunks)
        if not any(isinstance(chunk, (np.ndarray, list, tuple)) for chunk in chunks):
            values = np.repeat(np.array(chunks, dtype), self._counts)
        else:
            pairs = zip(chunks, self._counts, strict=True)
            values = np.concatenate([np.full(n, chunk, dtype) for chunk, n in pairs if n])
        if name in self._codes:
            return pd.Categorical.from_codes(values, pd.Index(list(self._codes[name]), dtype="str"))
        return values
