"""Finds the series and the forecast periods that a line of a side table names."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...models.interface import Periods
from ..batch.almanac import almanac_of
from ..calendar import DAY, SECOND, spacing_of
from ..errors import UserError
from ..findings import Finding, Severity
from ..ingest.dates.frequency import months_of
from ..ingest.dates.typed import Typed
from ..ingest.naming import Names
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
        self._names = Names(baseline.frequencies, baseline.keys)
        self._axes: dict[str, _Axis] = {}

    def series(self, line: Line) -> list[str]:
        """Key columns name the total of the series that have them, or else each of those."""
        baseline, members = self._baseline, self._baseline.members
        if not (line.series or line.keys):
            if len(baseline.frequencies) == 1:
                return list(baseline.frequencies)
            raise UserError(
                f"Line {line.number} names no series. Give it in a column unique_id, or by the "
                "input's key columns."
            )
        if not (found := self._names.of(line)):
            axes = map(self._axis, baseline.rows)  # a standing file may outlive a series
            if all(axis.reach(line)[1] < axis.at[0] for axis in axes):
                self._skipped["observed"].add(line.number)
                return []
            typed, nearest = self._names.nearest(line)
            hint = f"The nearest name is {nearest}." if nearest else "None has all of these."
            raise UserError(f"Line {line.number} has the unknown series {typed}. {hint}")
        if line.series or len(found := [n for n in found if n not in members] or found) == 1:
            return found
        parts = sorted(name for name in found if name in baseline.rows)
        return [total for total, own in members.items() if own == parts][:1] or found

    def rows(self, line: Line, name: str) -> tuple[list[int], bool]:
        """Positions in the baseline's forecasts, and whether the line names other periods too."""
        baseline = self._baseline
        if (every := baseline.rows.get(name)) is None:
            self._skipped["unforecast"].add(line.number)
            return [], True
        axis = self._axis(name)
        axis.check(line, name)
        first, last = axis.reach(line)
        rows = every[(axis.at >= first) & (axis.at <= last)].tolist()
        step = axis.step if rows else 1
        outside = {"observed": first <= axis.at[0] - step, "beyond": last >= axis.at[-1] + step}
        for why in filter(outside.get, outside):
            self._skipped[why].add(line.number)
        if not rows and not any(outside.values()):
            raise UserError(
                f"Line {line.number} has {quoted(line.period)}, which is no period of "
                f"{quoted(name)}. The nearest is "
                f"{baseline.label(every[np.abs(axis.at - first).argmin()])}."
            )
        return rows, any(outside.values())

    def _axis(self, name: str) -> "_Axis":
        if name not in self._axes:
            periods = self._baseline.periods[self._baseline.rows[name]]
            self._axes[name] = _Axis(periods, self._baseline.frequencies[name])
        return self._axes[name]

    def findings(self, what: str) -> Iterator[Finding]:
        for why, (severity, wording) in _SKIPPED.items():
            if why in self._skipped:
                detail = {"lines": line_list(list(self._skipped[why]))}
                message = wording.format(what=what.capitalize(), **detail)
                yield Finding(severity, f"{what}_{why}", message, None, detail)


class _Axis:
    """A series' forecast periods, `at` their dates and at most a `step` apart.

    Months and longer are counted in months. A label names the periods whose dates it holds, as the
    report's labels do, but any day or month within such a period names it too.
    """

    def __init__(self, periods: Periods, frequency: str) -> None:
        spacing, self.at = spacing_of(frequency), periods.astype(np.int64)
        self._opens: int | None = None
        if spacing.unit == "month" and (whole := almanac_of(periods, frequency, None, None)):
            self.at, self.step = months_of(self.at), spacing.step
            self._opens = int(months_of(whole.starts * SECOND)[0])
        else:
            usual = 1 if spacing.unit == "count" else round(spacing.days * DAY)
            self.step = int(np.diff(self.at).max(initial=usual))

    def reach(self, line: Line) -> tuple[int, int]:
        return self._ends(line.first)[0], self._ends(line.last)[1]

    def check(self, line: Line, name: str) -> None:
        for label in (line.first, line.last):
            months, yearly = _months(label), self._opens is not None and self.step == 12
            if label.unplaced and not (yearly and months == 12):
                raise UserError(
                    f"On line {line.number}, {quoted(line.period)} could follow the fiscal year or "
                    "the calendar. Write its months or days, such as 2025-04..2025-06."
                )
            within = months != 1 and months < self.step and label.after - label.first > DAY
            if self._opens is not None and within:
                raise UserError(
                    f"On line {line.number}, {quoted(line.period)} is only a part of a period of "
                    f"{quoted(name)}. Name the whole period."
                )

    def _ends(self, label: Typed) -> tuple[int, int]:
        if self._opens is None:
            return label.first, label.first if label.timed else label.after - 1
        month = int(months_of(np.array([label.first]))[0])
        if _months(label) >= self.step:
            return month, month + _months(label) - 1
        holding = int(self.at[0]) + (month - self._opens) // self.step * self.step
        return holding, holding


def _months(label: Typed) -> int:
    return round((label.after - label.first) / (30.4 * DAY))
