"""The tables that the monitor needs, for a group of series, cut into arrays by series."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...models.interface import Array
from ..schemas import STATISTICAL
from ..store import Store
from ..tables import arrow_schema, table_parts
from .published import Periods, Published
from .watch import Check

Reader = Callable[[str, list[str], "pc.Expression | None"], pa.Table]

_LEVEL_PERIODS = 24


class Member(NamedTuple):
    """A model's part in the `final` forecast."""

    spec: str
    weight: float


@dataclass(frozen=True, eq=False)
class Observed:
    ds: Periods
    y: Array

    @property
    def level(self) -> float:
        """The mean size of the latest values."""
        recent = self.y[-_LEVEL_PERIODS:]
        known = np.abs(recent[~np.isnan(recent)])
        return float(known.sum()) / max(len(known), 1)

    def at(self, ds: Periods) -> Array:
        rows = np.minimum(self.ds.searchsorted(ds), len(self.ds) - 1)
        return np.where(self.ds[rows] == ds, self.y[rows], np.nan)

    def without(self, ds: Periods | None) -> Observed:
        if ds is None:
            return self
        return Observed(self.ds, np.where(np.isin(self.ds, ds), np.nan, self.y))

    def extends(self, earlier: Observed) -> bool:
        n = len(earlier.ds)
        same_periods = self.ds[:n].tobytes() == earlier.ds.tobytes()
        return same_periods and self.y[:n].tobytes() == earlier.y.tobytes()


class Snapshot:
    """Each table is read when it is first asked for."""

    def __init__(self, read: Reader) -> None:
        self._read = read

    @classmethod
    def of_batches(cls, batches: Sequence[Path]) -> Snapshot:
        return cls(lambda table, names, where: read_batches(batches, table, names, where))

    @classmethod
    def of_run(cls, store: Store, run_id: str, unique_ids: Sequence[str]) -> Snapshot:
        # The range lets Parquet skip the row groups of other series.
        name = pc.field("unique_id")
        near = (name >= min(unique_ids)) & (name <= max(unique_ids))
        return cls(
            lambda table, names, where: store.arrow(
                table, run_id, unique_ids, names, near if where is None else near & where
            )
        )

    @cached_property
    def names(self) -> list[str]:
        return self._read("series", ["unique_id"], None)["unique_id"].to_pylist()

    @cached_property
    def observed(self) -> dict[str, Observed]:
        table = self._read("observations", ["unique_id", "ds", "y"], None)
        return {name: Observed(*arrays) for name, arrays in _by_series(table)}

    @cached_property
    def forecasts(self) -> dict[str, Published]:
        """What the models said: an override is no news about a series or its model."""
        return self._statistical or self._paths("final")

    @cached_property
    def overridden(self) -> dict[str, Published]:
        """`final`, in a run with overrides."""
        return self._paths("final") if self._statistical else {}

    @cached_property
    def _statistical(self) -> dict[str, Published]:
        return self._paths(STATISTICAL)

    def _paths(self, model: str) -> dict[str, Published]:
        names = ["unique_id", "ds", "forecast", "lo_95", "hi_95"]
        table = self._read("forecasts", names, pc.field("model") == model)
        return {name: Published(*arrays) for name, arrays in _by_series(table)}

    @cached_property
    def special_days(self) -> dict[str, Periods]:
        table = self._read("special_days", ["unique_id", "ds"], None)
        return {name: ds for name, (ds,) in _by_series(table)}

    @cached_property
    def jumped(self) -> set[str]:
        table = self._read("validation", ["unique_id"], pc.field("check") == "latest_unusual")
        return set(table["unique_id"].to_pylist())

    @cached_property
    def checks(self) -> dict[str, list[Check]]:
        table = self._read("monitoring", ["unique_id", *Check._fields], None)
        return {
            name: list(map(Check, *(array.tolist() for array in arrays)))
            for name, arrays in _by_series(table)
        }

    def members(self, name: str) -> dict[str, Member]:
        """Looked up one series at a time, because few forecasts move enough to need it."""
        fits, weights = (table.filter(pc.field("unique_id") == name) for table in self._membership)
        specs = {model: _described(spec or model, how) for _, model, spec, how in rows(fits)}
        return {
            model: Member(specs.get(model) or model, weight) for _, model, weight in rows(weights)
        }

    @cached_property
    def _membership(self) -> tuple[pa.Table, pa.Table]:
        in_final = (pc.field("method") == "final") & (pc.field("weight") != 0)
        return (
            self._read("fits", ["unique_id", "model", "spec", "transform"], None),
            self._read("weights", ["unique_id", "model", "weight"], in_final),
        )


def read_batches(
    batches: Sequence[Path], table: str, names: list[str], where: pc.Expression | None = None
) -> pa.Table:
    parts = []
    for path in (path for batch in batches for path in table_parts(batch, table)):
        with pq.ParquetFile(path) as file:
            parts.append(file.read(None if where is not None else names, use_threads=False))
    whole = pa.concat_tables(parts) if parts else arrow_schema(table, True).empty_table()
    return (whole if where is None else whole.filter(where)).select(names)


def rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.to_pylist() for column in table.columns), strict=True)


def _described(spec: str, transform: str | None) -> str:
    """The Box-Cox power is left out: it is estimated again, slightly differently, in each run."""
    kind = (transform or "none").partition("(")[0]
    return spec if kind == "none" else f"{spec} ({kind})"


def _by_series(table: pa.Table) -> Iterator[tuple[str, list[NDArray[Any]]]]:
    """The columns after `unique_id`, in order of `ds`, which is the first of them."""
    encoded = table["unique_id"].combine_chunks().dictionary_encode()
    codes = encoded.indices.to_numpy()
    arrays = [table["ds"].cast(pa.int64()).to_numpy(), *(c.to_numpy() for c in table.columns[2:])]
    order = np.lexsort((arrays[0], codes))
    arrays = [array[order] for array in arrays]
    start = 0
    stops = np.bincount(codes).cumsum().tolist()
    for name, stop in zip(encoded.dictionary.to_pylist(), stops, strict=True):
        yield name, [array[start:stop] for array in arrays]
        start = stop
