"""From a tidy source to a panel."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..calendar import UNDATED, parse_period
from ..errors import UserError
from ..settings import ReadOptions
from .panel import Panel

_BY_DAYS = {1: "daily", 7: "weekly", 28: "monthly", 89: "quarterly", 365: "yearly"}


def read_panel(
    source: str | Path | Sequence[Path] | pd.DataFrame, options: ReadOptions | None = None
) -> Panel:
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame):
        frame = source.copy()
    else:
        paths = [Path(source)] if isinstance(source, str | Path) else source
        for path in paths:
            if not path.is_file():
                raise UserError(f"There is no file {path}. Check the path.")
        frame = pd.concat(
            pd.read_parquet(p) if p.suffix == ".parquet" else pd.read_csv(p) for p in paths
        )
    dated = frame["ds"].dtype.kind != "i"
    if dated:
        frame["ds"] = pd.to_datetime(frame["ds"]).astype("datetime64[us]")
    names = list(options.regressors)
    if "unique_id" not in frame:
        frame = frame.melt(["ds", *names], var_name="unique_id", value_name="_")
        frame = frame.rename(columns={"_": "y"})
    if options.as_of:
        frame = frame[frame["ds"] <= parse_period(options.as_of, dated)[1]]
    frame = frame.astype({"unique_id": str, "y": float})
    frequencies = {}
    for name, ds in frame.groupby("unique_id", sort=False)["ds"]:
        days = np.diff(np.sort(ds)).min() / np.timedelta64(1, "D") if dated and len(ds) > 1 else 28
        known = [word for least, word in _BY_DAYS.items() if days >= least]
        frequencies[str(name)] = ["hourly", *known][-1] if dated else UNDATED
    frame = frame.sort_values(["unique_id", "ds"])
    values = frame.groupby("unique_id")["y"]
    inside = values.ffill().notna() & values.bfill().notna()
    regressors = frame[values.ffill().notna()].melt(["unique_id", "ds"], names, "name", "value")
    observations = frame.loc[inside, ["unique_id", "ds", "y"]].reset_index(drop=True)
    return Panel(observations, regressors.astype({"value": float}), frequencies, (), dated)
