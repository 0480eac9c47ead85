"""Finds the forecasts that each override is for."""

import difflib
import math
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from ...models.interface import Periods
from ..batch.almanac import almanac_of
from ..calendar import DAY, SECOND, period_label, spacing_of
from ..errors import UserError
from ..findings import Finding, Severity
from ..ingest.cells.words import tidy_name
from ..ingest.notes import line_list, quoted
from ..ingest.overrides import Override
from .baseline import Baseline

_SKIPPED: dict[str, tuple[Severity, str]] = {
    "override_observed": ("info", "Overrides of periods that have passed were skipped: {lines}."),
    "override_beyond": (
        "warning",
        "Overrides of periods beyond the horizon were skipped: {lines}.",
    ),
    "override_unforecast": (
        "warning",
        "Overrides of series with no forecast were skipped: {lines}.",
    ),
}


def place(
    overrides: Sequence[Override], baseline: Baseline
) -> tuple[dict[int, Override], list[Finding]]:
    """The override of each row of the baseline's forecasts that has one."""
    names = _Names(baseline.frequencies)
    placed: dict[int, Override] = {}
    skipped: dict[str, list[int]] = defaultdict(list)
    for override in overrides:
        name, (first, last) = names.of(override), override.interval
        if (rows := baseline.rows.get(name)) is None:
            skipped["override_unforecast"].append(override.line)
            continue
        frequency = baseline.frequencies[name]
        opens, closes, step = _edges(baseline.periods[rows], frequency)
        rows = rows[(opens <= last) & (closes >= first)]
        if first < opens[0] and (not len(rows) or first <= opens[0] - step):
            skipped["override_observed"].append(override.line)
        if last > closes[-1] and (not len(rows) or last >= closes[-1] + step):
            skipped["override_beyond"].append(override.line)
        if not len(rows) and opens[0] <= first and last <= closes[-1]:
            nearest = baseline.periods[baseline.rows[name][np.abs(opens - first).argmin()]]
            raise UserError(
                f"Line {override.line} has {quoted(override.period)}, which is no period of "
                f"{quoted(name)}. The nearest is {period_label(nearest, frequency)}."
            )
        _check(override, name, rows, baseline, (opens[0] - step, closes[-1] + step))
        for row in map(int, rows):
            other = placed.setdefault(row, override)
            said = baseline.points[row]
            if not math.isclose(target(other, said), target(override, said)):
                raise UserError(
                    f"Lines {other.line} and {override.line} contradict each other: both change "
                    f"{quoted(name)} in {period_label(baseline.periods[row], frequency)}. Keep one."
                )
    findings = [
        Finding(severity, check, wording.format(**detail), None, detail)
        for check, (severity, wording) in _SKIPPED.items()
        if check in skipped
        for detail in [{"lines": line_list(skipped[check])}]
    ]
    return placed, findings


def target(override: Override, statistical: float) -> float:
    """A percentage is of the forecast's size, so that + raises a negative one too."""
    if override.percent:
        return float(statistical + abs(statistical) * (override.value / 100))
    return override.value


def _edges(periods: Periods, frequency: str) -> tuple[np.ndarray, np.ndarray, int]:
    """The instants that name each period, and the most that lies between two periods.

    Any of its days names a month or longer. Shorter periods go by their own date.
    """
    spacing, at = spacing_of(frequency), periods.astype(np.int64)
    if spacing.unit == "month" and (whole := almanac_of(periods, frequency, None, None)):
        return whole.starts * SECOND, whole.ends * SECOND - 1, 1
    usual = 1 if spacing.unit == "count" else round(spacing.days * DAY)
    return at, at, int(np.diff(at).max(initial=usual))


def _check(
    override: Override, name: str, rows: np.ndarray, baseline: Baseline, beside: tuple[int, int]
) -> None:
    """`beside` are an instant in the period before the forecast, and one in the period after."""
    first, last = override.interval
    several = len(rows) > 1 or (len(rows) and (first < beside[0] or last > beside[1]))
    if several and not (override.percent or override.ranged):
        raise UserError(
            f"On line {override.line}, {quoted(override.period)} holds several periods, so "
            f"{override.value:g} could be their sum or the value of each. Give a percentage, or "
            "for the value of each a range such as 2025-01..2025-03."
        )
    if any(target(override, baseline.points[row]) < baseline.floors[row] for row in map(int, rows)):
        raise UserError(
            f"Line {override.line} would make {quoted(name)} negative, which it has never been. "
            "To lower it, write the new value or a change such as -10%. To allow it, forecast "
            "with --negative."
        )


class _Names:
    """A name may differ in case, and in what cannot be seen, if it then fits one series only."""

    def __init__(self, series: Collection[str]) -> None:
        self.series = series
        self.alike: dict[str, list[str]] = defaultdict(list)
        for name in series:
            self.alike[_loosely(name)].append(name)

    def of(self, override: Override) -> str:
        typed = override.series
        if typed in self.series:
            return typed
        if not typed:
            if len(self.series) == 1:
                return next(iter(self.series))
            raise UserError(f"Line {override.line} names no series. Give it in a column unique_id.")
        if len(found := self.alike.get(_loosely(typed), [])) == 1:
            return found[0]
        (nearest,) = difflib.get_close_matches(_loosely(typed), self.alike, 1, 0)
        raise UserError(
            f"Line {override.line} has the unknown series {quoted(typed)}. The nearest name is "
            f"{quoted(self.alike[nearest][0])}."
        )


def _loosely(name: str) -> str:
    return tidy_name(name).strip().casefold()
