"""A stored run's own overrides and scenarios, for its repeat or its revision."""

import numpy as np
import pandas as pd

from ..ingest.dates.typed import Typed
from ..ingest.overrides import Override
from ..ingest.side_table import Line
from ..store import Store
from .baseline import Baseline


def stored_overrides(store: Store, run_id: str) -> list[Override]:
    """Each has the line that `prever export overrides` gives it."""
    table, overrides = store.table("overrides", run_id), []
    instants = table["ds"].to_numpy().astype(np.int64).tolist()
    for number, (at, row) in enumerate(zip(instants, table.to_dict("records"), strict=True), 2):
        if pd.notna(row["value"]):
            period = Typed(at, at + 1, timed=True)
            line = Line(number, row["unique_id"], (), str(row["ds"]), period, period)
            reason = row["reason"] if pd.notna(row["reason"]) else ""
            overrides.append(Override(line, row["value"], row["kind"] == "percent", reason))
    return overrides


def stored_assumptions(store: Store, run_id: str, baseline: Baseline) -> pd.DataFrame:
    table = store.table("assumptions", run_id).drop(columns="run_id").dropna(subset="scenario")
    return table.merge(baseline.forecasts[["unique_id", "ds"]])
