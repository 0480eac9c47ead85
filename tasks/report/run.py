"""One published run, with the job's earlier runs, as the report reads them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..schemas import levels_of
from ..store import Manifest, Store
from ..store.manifest import standing

FINAL = "final"
EARLIER_RUNS = 3
Columns = dict[str, np.ndarray]


class Run:
    """Tables come with their periods as integers: seconds since 1970, or an undated count."""

    def __init__(self, store: Store, run_id: str) -> None:
        self.store = store
        self.manifest = store.manifest(run_id)
        self.id = run_id
        self.earlier = _earlier_runs(store, self.manifest)
        self.database = store.connect(run_ids=[run_id, *(run.run_id for run in self.earlier)])

    @property
    def levels(self) -> list[str]:
        """Those that the forecasts have limits for, the lowest first."""
        return sorted(levels_of(self.manifest.tables["forecasts"].columns), key=float)

    def close(self) -> None:
        self.database.close()

    def query(self, sql: str, **values: Any) -> pd.DataFrame:
        """`$run` is this run's id."""
        return _frame(self.database.sql(sql, params={"run": self.id, **values}).to_arrow_table())

    def table(self, name: str, series: Iterable[str] | None = None) -> pd.DataFrame:
        return _frame(self.store.arrow(name, self.id, series))

    def paths(
        self, name: str, series: Iterable[str], run_id: str | None = None
    ) -> dict[str, Columns]:
        """Each series' observations or final forecasts in order of time, without a frame each."""
        where = pc.field("model") == FINAL if name == "forecasts" else None
        table = self.store.arrow(name, run_id or self.id, series, where=where)
        frame = _frame(table.sort_by([("unique_id", "ascending"), ("ds", "ascending")]))
        columns = {
            str(key): values.to_numpy() for key, values in frame.select_dtypes("number").items()
        }
        return {
            str(unique_id): {key: values[rows] for key, values in columns.items()}
            for unique_id, rows in frame.groupby("unique_id").indices.items()
        }


def _frame(table: pa.Table) -> pd.DataFrame:
    for position, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            seconds = table[position].cast(pa.timestamp("s"), safe=False).cast(pa.int64())
            table = table.set_column(position, field.name, seconds)
    return table.to_pandas()


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as plain values, with None for whatever is missing."""
    return pa.Table.from_pandas(frame, preserve_index=False).to_pylist()


def _earlier_runs(store: Store, run: Manifest) -> list[Manifest]:
    """Newest first: the previous run, then the last run of each period before it.

    So a month that was run twice still shows last month's forecasts, and a replay of the past
    is not compared with a run that had seen its future.
    """
    found: list[Manifest] = []
    for other in reversed(standing(r for r in store.runs(run.job) if r.created <= run.created)):
        if other.created >= run.created or other.dated != run.dated:
            continue
        repeated = found and other.last_period and other.last_period == found[-1].last_period
        if not other.has_later_data_than(run) and not repeated:
            found.append(other)
    return found[:EARLIER_RUNS]
