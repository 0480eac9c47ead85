"""Limits and totals over time, moved along with a forecast."""

import numpy as np
import pandas as pd

from ...models.interface import Array
from ..batch.almanac import almanac_of
from ..ingest.panel import Clock
from ..results.totals import with_changes
from ..schemas import levels_of
from ..settings import TotalOptions
from ..spans import parts_of
from .baseline import Baseline


def moved(table: pd.DataFrame, points: Array, floors: Array) -> pd.DataFrame:
    """Each range keeps its width: where it would pass its floor, it stops there."""
    change, columns = points - table["forecast"].to_numpy(), {"forecast": points}
    inner = points, points
    for level in sorted(levels_of(table), key=float):
        lo, hi = (table[f"{side}_{level}"].to_numpy() for side in ("lo", "hi"))
        shift = np.maximum(change, np.minimum(floors - lo, 0))
        # The bounds hold the order against rounding.
        inner = np.minimum(lo + shift, inner[0]), np.maximum(hi + shift, inner[1])
        columns[f"lo_{level}"], columns[f"hi_{level}"] = inner
    return table.assign(**columns)


def moved_totals(baseline: Baseline, points: Array, options: TotalOptions) -> pd.DataFrame:
    """The statistical totals, had the forecasts been `points`."""
    totals = baseline.table("statistical_totals")
    if totals.empty:
        return totals
    names = set(baseline.forecasts["unique_id"][points != baseline.points])
    # In a hierarchy all series count from the first period of any.
    shared = set(baseline.links["unique_id"].head(1))
    observed = baseline.of_series("observations", names | shared).sort_values("ds")
    past = {name: rows["ds"].to_numpy() for name, rows in observed.groupby("unique_id")}
    clocks = baseline.of_series("clocks", names)[["unique_id", "zone", "utc_offset"]]
    clock_of = {name: Clock(*clock) for name, *clock in clocks.to_numpy()}
    keys = zip(totals["unique_id"], totals["span"], totals["last_ds"].to_numpy(), strict=True)
    positions = {key: position for position, key in enumerate(keys)}
    figures, previous = (totals[column].to_numpy(copy=True) for column in ("forecast", "previous"))
    floors = np.full(len(totals), -np.inf)
    for name in names:
        rows, frequency = baseline.rows[name], baseline.frequencies[name]
        known = past[next(iter(shared), name)]
        periods = np.append(known, baseline.periods[rows])
        almanac = almanac_of(periods, frequency, None, clock_of.get(name))
        old, new = (np.pad(own[rows], (len(known), 0)) for own in (baseline.points, points))
        for span in options.spans:
            parts, _ = parts_of(span, almanac, frequency, options.year_start, len(known), len(rows))
            for (first, shares), earlier in parts:
                if (
                    at := positions.get((name, span.name, periods[first + len(shares) - 1]))
                ) is None:
                    continue
                floors[at] = baseline.floors[rows].min()
                if span.statistic == "sum":
                    floors[at] += totals["observed"].iloc[at]
                figure = with_changes(span, figures[at], (first, shares), old, new)
                figures[at] = max(figure, floors[at])
                if earlier:
                    previous[at] = with_changes(span, previous[at], earlier, old, new)
    return moved(totals.assign(previous=previous), figures, floors)
