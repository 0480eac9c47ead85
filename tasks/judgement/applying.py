"""The forecasts under their overrides, which in a hierarchy reach members and totals too."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.hierarchy.spreading import spread
from ...models.interface import Array
from ..errors import UserError
from ..ingest.notes import line_list, name_list, quoted
from ..ingest.overrides import Override
from .baseline import Baseline
from .placing import target


def overridden(baseline: Baseline, placed: Mapping[int, Override]) -> Array:
    """A value for each row of the baseline's forecasts."""
    points, given = baseline.points.copy(), np.zeros(len(baseline.points), bool)
    for row, override in placed.items():
        points[row], given[row] = target(override, points[row]), True
    if baseline.links.empty:
        return points
    summing, above, below = baseline.tree
    for upper, lower in zip(above.T, below.T, strict=True):
        asked = np.flatnonzero(given[upper])
        if len(asked):
            points[lower], unmet = spread(
                summing[asked],
                points[upper[asked]],
                points[lower],
                given[lower],
                baseline.floors[lower],
            )
            if unmet.any():
                within = summing[asked[unmet]].sum(axis=0) > 0
                raise _contradiction(baseline, placed, [*upper[asked[unmet]], *lower[within]])
        moved = summing @ (points[lower] != baseline.points[lower]).astype(float) > 0
        points[upper] = np.where(moved & ~given[upper], summing @ points[lower], points[upper])
    return points


def _contradiction(
    baseline: Baseline, placed: Mapping[int, Override], rows: list[int]
) -> UserError:
    rows = [row for row in rows if row in placed]
    names = baseline.forecasts["unique_id"].iloc[rows].tolist()
    period = baseline.label(rows[0])
    lines = line_list([placed[row].line.number for row in rows]).capitalize()
    if len(rows) == 1:
        return UserError(
            f"{lines} would make {quoted(names[0])} negative in {period}, which none of its "
            "members has been. To allow it, forecast with --negative."
        )
    return UserError(
        f"{lines} contradict each other: in {period}, {name_list(names)} cannot all have their "
        "values and add up. Change or remove one."
    )


def record(baseline: Baseline, placed: Mapping[int, Override], points: Array) -> pd.DataFrame:
    """The table `overrides`: each forecast that was given one, or that another's has moved."""
    rows = sorted({*np.flatnonzero(points != baseline.points).tolist(), *placed})
    table, totals = baseline.forecasts.iloc[rows], set(baseline.links["unique_id"])
    own = [placed.get(row) for row in rows]
    kinds = [
        ("percent" if given.percent else "value") if given else "sum" if name in totals else "share"
        for name, given in zip(table["unique_id"], own, strict=True)
    ]
    return table.filter(["unique_id", "ds", "horizon"]).assign(
        statistical=baseline.points[rows],
        forecast=points[rows],
        kind=kinds,
        value=np.array([given.value if given else np.nan for given in own], float),
        reason=[(given and given.reason) or None for given in own],
    )
