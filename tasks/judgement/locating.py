"""Finds the series and the forecast periods that a line of a side table names."""

import difflib
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...models.interface import Periods
from ..batch.almanac import almanac_of
from ..calendar import DAY, SECOND, period_label, spacing_of
from ..errors import UserError
from ..findings import Finding, Severity
from ..ingest.cells.words import tidy_name
from ..ingest.notes import line_list, quoted
from ..ingest.side_table import Line
from .baseline import Baseline

_SKIPPED: dict[str, tuple[Severity, str]] = {
    "observed": ("info", "{what}s of periods that have passed were skipped: {lines}."),
    "beyond": ("warning", "{what}s of periods beyond the horizon were skipped: {lines}."),
    "unforecast": ("warning", "{what}s of series with no forecast were skipped: {lines}."),
}


class Locator:
    """It remembers the lines that it had to skip, wholly or in part."""

    def __init__(self, baseline: Baseline) -> None:
        self._baseline = baseline
        self._skipped: dict[str, set[int]] = defaultdict(set)
        self._edges: dict[str, tuple[np.ndarray, np.ndarray, int]] = {}
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in baseline.frequencies:
            self._alike[_loosely(name)].append(name)

    def series(self, line: Line) -> str:
        """A name may differ in case, and in what cannot be seen, if it then fits one series."""
        names, typed = self._baseline.frequencies, line.series
        if typed in names:
            return typed
        if not typed:
            if len(names) == 1:
                return next(iter(names))
            raise UserError(f"Line {line.number} names no series. Give it in a column unique_id.")
        if len(found := self._alike.get(_loosely(typed), [])) == 1:
            return found[0]
        (nearest,) = difflib.get_close_matches(_loosely(typed), self._alike, 1, 0)
        raise UserError(
            f"Line {line.number} has the unknown series {quoted(typed)}. The nearest name is "
            f"{quoted(self._alike[nearest][0])}."
        )

    def rows(self, line: Line, name: str) -> tuple[list[int], bool]:
        """Positions in the baseline's forecasts, and whether the line names other periods too."""
        baseline, (first, last) = self._baseline, line.interval
        if (every := baseline.rows.get(name)) is None:
            self._skipped["unforecast"].add(line.number)
            return [], True
        frequency = baseline.frequencies[name]
        if name not in self._edges:
            self._edges[name] = _edges(baseline.periods[every], frequency)
        opens, closes, step = self._edges[name]
        rows = every[(opens <= last) & (closes >= first)].tolist()
        step = step if rows else 1
        outside = {"observed": first <= opens[0] - step, "beyond": last >= closes[-1] + step}
        for why in filter(outside.get, outside):
            self._skipped[why].add(line.number)
        if not rows and not any(outside.values()):
            nearest = baseline.periods[every[np.abs(opens - first).argmin()]]
            raise UserError(
                f"Line {line.number} has {quoted(line.period)}, which is no period of "
                f"{quoted(name)}. The nearest is {period_label(nearest, frequency)}."
            )
        return rows, any(outside.values())

    def findings(self, what: str) -> Iterator[Finding]:
        for why, (severity, wording) in _SKIPPED.items():
            if why in self._skipped:
                detail = {"lines": line_list(list(self._skipped[why]))}
                message = wording.format(what=what.capitalize(), **detail)
                yield Finding(severity, f"{what}_{why}", message, None, detail)


def _edges(periods: Periods, frequency: str) -> tuple[np.ndarray, np.ndarray, int]:
    """The instants that name each period, and the most that lies between two periods.

    Any of its days names a month or longer. Shorter periods go by their own date.
    """
    spacing, at = spacing_of(frequency), periods.astype(np.int64)
    if spacing.unit == "month" and (whole := almanac_of(periods, frequency, None, None)):
        return whole.starts * SECOND, whole.ends * SECOND - 1, 1
    usual = 1 if spacing.unit == "count" else round(spacing.days * DAY)
    return at, at, int(np.diff(at).max(initial=usual))


def _loosely(name: str) -> str:
    return tidy_name(name).strip().casefold()
