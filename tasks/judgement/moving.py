"""Limits and totals over time, moved along with a forecast."""

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...models.interface import Array
from ..results.totals import as_logs, from_logs, weights_of
from ..schemas import levels_of
from ..settings import TotalOptions
from ..spans import parts_of
from .baseline import Baseline


def moved(table: pd.DataFrame, points: Array, floors: Array | float) -> pd.DataFrame:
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


def widened(table: pd.DataFrame, factors: Array, doubts: Array) -> pd.DataFrame:
    """Each side times its factor, and with a further error whose standard deviation is `doubts`."""
    points, columns = table["forecast"].to_numpy(), {}
    for level in levels_of(table):
        further = special.ndtri(0.5 + float(level) / 200) * doubts
        for name, sign in ((f"lo_{level}", -1), (f"hi_{level}", 1)):
            side = np.hypot((table[name].to_numpy() - points) * factors, further)
            columns[name] = np.where(
                (factors == 1) & (doubts == 0), table[name], points + sign * side
            )
    return table.assign(**columns)


class Totals:
    """A table of totals as weighted sums of the baseline's forecasts, for the `changed` rows.

    `weights` has a row for each total, and a column for each forecast.
    """

    def __init__(
        self, table: pd.DataFrame, baseline: Baseline, changed: np.ndarray, options: TotalOptions
    ) -> None:
        self.table, self._before = table, baseline.points
        self.floors, self._compound = np.full(len(table), -np.inf), np.zeros(len(table), bool)
        keys = zip(table["unique_id"], table["span"], table["last_ds"].to_numpy(), strict=True)
        positions, observed = {key: n for n, key in enumerate(keys)}, table["observed"].to_numpy()
        now, earlier = (sparse.lil_array((len(table), len(baseline.points))) for _ in range(2))
        names = set(baseline.forecasts["unique_id"][changed]) & set(table["unique_id"])
        for name, periods, almanac in baseline.timelines(names):
            rows, frequency = baseline.rows[name], baseline.frequencies[name]
            known = len(periods) - len(rows)
            for span in options.spans:
                parts, _ = parts_of(span, almanac, frequency, options.year_start, known, len(rows))
                for pair in parts:
                    last = periods[pair[0][0] + len(pair[0][1]) - 1]
                    if (at := positions.get((name, span.name, last))) is None:
                        continue
                    self._compound[at] = span.statistic == "compound"
                    self.floors[at] = baseline.floors[rows].min()
                    self.floors[at] += observed[at] if span.statistic == "sum" else 0
                    for matrix, (first, shares) in zip(
                        (now, earlier), filter(None, pair), strict=False
                    ):
                        steps = first - known + np.arange(len(shares))
                        matrix[at, rows[steps[steps >= 0]]] = weights_of(span, shares)[steps >= 0]
        self.weights, self._earlier = sparse.csr_array(now), sparse.csr_array(earlier)

    def at(self, points: Array, keep_width: bool = True) -> pd.DataFrame:
        """The totals, had the forecasts been `points`. Only `keep_width` heeds the floors."""
        figures = np.maximum(self._changed("forecast", self.weights, points), self.floors)
        previous = self._changed("previous", self._earlier, points)
        return moved(
            self.table.assign(previous=previous), figures, self.floors if keep_width else -np.inf
        )

    def _changed(self, column: str, weights: sparse.csr_array, points: Array) -> Array:
        figures = self.table[column].to_numpy()
        logs = weights @ (as_logs(points) - as_logs(self._before))
        compounded = np.where(logs == 0, figures, from_logs(as_logs(figures) + logs))
        return np.where(self._compound, compounded, figures + weights @ (points - self._before))
