"""The spacing of a series' dates, and the calendar that puts each date in its period."""

from dataclasses import dataclass

import numpy as np

from ...calendar import (
    DAY,
    FREQUENCIES,
    SECOND,
    TIMESTAMP,
    Spacing,
    days_of_month,
    half_month_dates,
    half_months,
    paydays,
)
from ..cells.arrow import Ints, Mask

_ENOUGH_DATES = 50_000
_MONDAY = 4  # days from 1970-01-01
_ROUND_SECONDS = np.array([1, 5, 10, 30, *(60 * m for m in (1, 2, 5, 10, 15, 20, 30, 60, 120))])
_WORKWEEKS = [spacing for spacing in FREQUENCIES.values() if spacing.unit == "workday"]


def months_of(at: Ints) -> Ints:
    return at.view(TIMESTAMP).astype("datetime64[M]").view(np.int64)


def month_starts(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype(TIMESTAMP).view(np.int64)


def calendar_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Mask]:
    """Instants, and which of them exist."""
    months = (np.clip(year, 1, 9999) - 1970) * 12 + np.clip(month, 1, 12) - 1
    at = month_starts(months) + (day - 1) * DAY
    return at, (month >= 1) & (month <= 12) & (day >= 1) & (at < month_starts(months + 1))


def distinct(values: Ints) -> Ints:
    """np.unique, several times quicker on values that are nearly in order."""
    values = np.sort(values, kind="stable")
    return values[np.r_[True, values[1:] != values[:-1]]] if len(values) else values


def most_common(values: Ints) -> int:
    if 2 * np.count_nonzero(values == values[len(values) // 2]) > len(values):
        return int(values[len(values) // 2])
    found, counts = np.unique(values, return_counts=True)
    return int(found[np.argmax(counts)])


def _middle(values: Ints) -> int:
    """The lower median."""
    return int(np.partition(values, (len(values) - 1) // 2)[(len(values) - 1) // 2])


def _ticks(at: Ints, spacing: Spacing) -> Ints:
    """Instants counted in the spacing's unit."""
    if spacing.unit == "month":
        return months_of(at)
    if spacing.unit == "second":
        return (at + SECOND // 2) // SECOND
    if spacing.unit == "workday":
        weeks, weekday = np.divmod(at // DAY - _MONDAY, 7)
        so_far = np.cumsum([int(mark) for mark in spacing.weekmask])
        return weeks * so_far[-1] + so_far[weekday] - 1
    return at // DAY if spacing.unit == "day" else at


@dataclass(frozen=True)
class Calendar:
    """Period 0 starts `phase` units after the epoch.

    A `loose` calendar takes any date into the period around it. Another expects dates at the
    start of their periods, give or take a holiday or a logger's delay.
    """

    spacing: Spacing
    phase: int = 0
    at_end: bool = False
    loose: bool = False
    days: tuple[int, int] = (1, 16)  # of the month, if there are two periods in it

    @property
    def _slack(self) -> int:
        if self.loose or self.spacing.unit not in ("day", "second"):
            return 0
        return (self.spacing.step - 1) // (2 if self.spacing.unit == "day" else 5)

    def periods(self, at: Ints) -> Ints:
        if self.spacing.unit == "half-month":
            return half_months(at.view(TIMESTAMP), self.days)
        return (_ticks(at, self.spacing) - self.phase + self._slack) // self.spacing.step

    def strays(self, at: Ints) -> Mask:
        """The dates that belong to no period."""
        if self.loose:
            return np.zeros(len(at), dtype=bool)
        if self.spacing.unit == "workday":
            return self.stamps(self.periods(at)) // DAY != at // DAY
        late = (_ticks(at, self.spacing) - self.phase + self._slack) % self.spacing.step
        return late > 2 * self._slack

    def stamps(self, periods: Ints) -> Ints:
        ticks = periods * self.spacing.step + self.phase
        if self.spacing.unit == "month":
            return month_starts(ticks + 1) - DAY if self.at_end else month_starts(ticks)
        if self.spacing.unit == "half-month":
            return half_month_dates(ticks, self.days).view(np.int64)
        if self.spacing.unit == "workday":
            workdays = np.flatnonzero([mark == "1" for mark in self.spacing.weekmask])
            weeks, nth = np.divmod(ticks, len(workdays))
            return (weeks * 7 + workdays[nth] + _MONDAY) * DAY
        return ticks * {"day": DAY, "second": SECOND, "count": 1}[self.spacing.unit]

    def coverage(self, at: Ints) -> float:
        """The share of the periods from the first date to the last that have one."""
        periods = self.periods(at)
        return (np.count_nonzero(np.diff(periods)) + 1) / float(periods[-1] - periods[0] + 1)


def calendar_for(at: Ints, spacing: Spacing, loose: bool = False) -> Calendar:
    """The calendar of this spacing that suits the sorted dates best."""
    if spacing.unit == "half-month":
        days = paydays(at.view(TIMESTAMP)) if _on_paydays(at) > 0.55 else (1, 16)
        return Calendar(spacing, loose=loose, days=days)
    phases = _ticks(at, spacing) % spacing.step
    phase = most_common(phases)
    if loose and (phases != phase).any():
        return Calendar(spacing, _MONDAY if spacing.unit == "day" else 0, loose=True)
    if spacing.unit == "second" and (
        len(distinct(phases)) > 2 or phase < min(60, spacing.step / 5)
    ):
        near = np.minimum(phases, spacing.step - phases) <= (spacing.step - 1) // 5
        phase = 0 if near.mean() > 0.9 else phase
    return Calendar(spacing, phase, spacing.unit == "month" and _are_month_ends(at), loose)


def _are_month_ends(at: Ints) -> bool:
    """Last days, or last trading days."""
    days_left = month_starts(months_of(at) + 1) // DAY - at // DAY - 1
    weekdays = (at // DAY - _MONDAY) % 7 < 5
    return bool(((days_left == 0) | (weekdays & (days_left <= 4))).all() and days_left.min() == 0)


def infer_spacing(at: Ints, dated: bool = True) -> Spacing | None:
    """The spacing of two or more sorted, distinct dates; None if they follow none."""
    if not dated:
        return _if_regular(at, Spacing("count", int(np.gcd.reduce(np.diff(at)))), 0.05)
    if _middle(np.diff(at)) < 0.8 * DAY:
        return _within_days(at)
    days = distinct(at // DAY)
    if len(days) < 2:
        return None
    if _is_monthly(days):
        months = distinct(months_of(at))
        return Spacing("month", _step(months, 0.9) if len(months) > 1 else 1)
    if len(days) > 3 and 13 <= _middle(np.diff(days)) <= 17:
        fortnightly = np.mean(days % 14 == most_common(days % 14))
        if _on_paydays(days * DAY) > max(0.55, fortnightly):
            return Spacing("half-month")
    step = _step(days, 0.7 if most_common(np.diff(days)) % 7 == 0 else 1.0)
    if step > 1:
        return _if_regular(at, Spacing("day", step), 0.25)
    for workweek in sorted(_WORKWEEKS, key=lambda spacing: spacing.weekmask.count("1")):
        closed = days[-1] - days[0] - np.ptp(_ticks(at, workweek))
        if closed >= 2 and not Calendar(workweek).strays(at).any():
            return _if_regular(at, workweek, 0.25)
    return _if_regular(at, Spacing("day"), 0.25)


def _on_paydays(at: Ints) -> float:
    ds = at.view(TIMESTAMP)
    return float(np.isin(days_of_month(ds), paydays(ds)).mean())


def _is_monthly(days: Ints) -> bool:
    gaps, at = np.diff(days), days * DAY
    if _middle(gaps) < 26:
        return False
    day_of_month = days - month_starts(months_of(at)) // DAY
    if np.mean(day_of_month == most_common(day_of_month)) >= 0.9 or _are_month_ends(at):
        return True
    if len(days) > 2 and (gaps % gaps.min() == 0).all() and gaps.min() % 7 == 0:
        return False
    months = gaps / (365.25 / 12)
    return bool(np.mean((np.abs(months - np.round(months)) < 0.17) & (months > 0.5)) >= 0.8)


def _step(ticks: Ints, share: float) -> int:
    """The usual gap if that share of the dates keep to it, else the largest that all keep to."""
    gaps = np.diff(ticks)
    usual = most_common(gaps)
    kept = np.mean(ticks % usual == most_common(ticks % usual))
    return usual if kept >= share and np.mean(gaps == usual) > 0.5 else int(np.gcd.reduce(gaps))


def _within_days(at: Ints) -> Spacing | None:
    seconds = distinct((at + SECOND // 2) // SECOND)
    if len(seconds) < 2:
        return None
    typical = np.median(np.diff(seconds))
    rounded = int(_ROUND_SECONDS[np.argmin(np.abs(np.log(_ROUND_SECONDS / typical)))])
    for step in (_step(seconds, 0.9), rounded):
        # Trading hours fill a fifth of the week.
        spacing = _if_regular(at, Spacing("second", step), 0.15) if step >= typical / 4 else None
        if spacing and calendar_for(at, spacing).strays(at).mean() <= 0.1:
            return spacing
    return None


def _if_regular(at: Ints, spacing: Spacing, coverage: float) -> Spacing | None:
    calendar = calendar_for(at, spacing)
    adjacent = np.mean(np.diff(calendar.periods(at)) == 1)
    return spacing if adjacent >= 0.5 or calendar.coverage(at) >= coverage else None


def regularity(at: Ints, dated: bool = True) -> float:
    """From 0 to 1: how fully dates in any order fill a calendar."""
    at = without_outliers(distinct(at))[:_ENOUGH_DATES]
    if len(at) < 2:
        return 1.0
    spacing = infer_spacing(at, dated)
    return calendar_for(at, spacing).coverage(at) if spacing else 0.0


def without_outliers(at: Ints) -> Ints:
    """Sorted dates less a far one at either end, such as the day of the export."""
    if len(at) < 6:
        return at
    inner = at[-2] - at[1]
    return at[int(at[1] - at[0] > inner / 2) : len(at) - int(at[-1] - at[-2] > inner / 2)]
