"""Frequencies: their seasons, their default horizons and the periods that follow a series."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .errors import UserError

UNDATED = "undated"
SECOND = 1_000_000
DAY = 86_400 * SECOND
TIMESTAMP = np.dtype("datetime64[us]")
_YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Spacing:
    """One period is `step` units. A "workday" is a day that `weekmask` marks, Monday first."""

    unit: Literal["month", "half-month", "day", "workday", "second", "count"]
    step: int = 1
    weekmask: str = "1111111"

    @property
    def days(self) -> float:
        """The mean length of a period."""
        length = {
            "month": _YEAR_DAYS / 12,
            "half-month": _YEAR_DAYS / 24,
            "workday": 7 / self.weekmask.count("1"),
            "second": 1 / 86_400,
        }
        return self.step * length.get(self.unit, 1.0)


FREQUENCIES = {
    "yearly": Spacing("month", 12),
    "half-yearly": Spacing("month", 6),
    "quarterly": Spacing("month", 3),
    "monthly": Spacing("month"),
    "twice-monthly": Spacing("half-month"),
    "fortnightly": Spacing("day", 14),
    "weekly": Spacing("day", 7),
    "daily": Spacing("day"),
    "business-daily": Spacing("workday", 1, "1111100"),
    "monday-to-saturday": Spacing("workday", 1, "1111110"),
    "sunday-to-thursday": Spacing("workday", 1, "1111001"),
    "hourly": Spacing("second", 3600),
    "half-hourly": Spacing("second", 1800),
    UNDATED: Spacing("count"),
}
_NAMES = {spacing: name for name, spacing in FREQUENCIES.items()}
# Largest first within a unit, so that a spacing is named by the largest word that divides it.
_MULTIPLES = {
    "year": Spacing("month", 12),
    "month": Spacing("month"),
    "week": Spacing("day", 7),
    "day": Spacing("day"),
    "hour": Spacing("second", 3600),
    "minute": Spacing("second", 60),
    "second": Spacing("second"),
}
_HORIZONS = {"yearly": 6, "quarterly": 8, "weekly": 13, "hourly": 48, UNDATED: 10}


@cache
def spacing_of(frequency: str) -> Spacing:
    """Read a name of FREQUENCIES, or a multiple such as "15-minute" or "2-month"."""
    if frequency in FREQUENCIES:
        return FREQUENCIES[frequency]
    match = re.fullmatch(rf"([1-9]\d{{0,3}})[- ]?({'|'.join(_MULTIPLES)})s?", frequency)
    if not match:
        raise ValueError(
            f"unknown frequency {frequency!r}; choose from {', '.join(FREQUENCIES)}, "
            "or a multiple such as 15-minute or 2-month"
        )
    base = _MULTIPLES[match[2]]
    return Spacing(base.unit, base.step * int(match[1]))


def frequency_name(spacing: Spacing) -> str:
    if spacing.unit == "count":
        return UNDATED
    return _NAMES.get(spacing) or next(
        f"{spacing.step // base.step}-{word}"
        for word, base in _MULTIPLES.items()
        if base.unit == spacing.unit and spacing.step % base.step == 0
    )


@cache
def seasons(frequency: str) -> tuple[float, ...]:
    """The lengths of the usual cycles, in periods and shortest first."""
    spacing = spacing_of(frequency)
    if spacing.unit == "month":
        cycles = [12 / spacing.step]
    elif spacing.unit == "half-month":
        cycles = [24]
    elif spacing.unit == "workday":
        cycles = [spacing.weekmask.count("1"), _YEAR_DAYS / spacing.days]
    elif spacing.unit == "day":
        cycles = [7, _YEAR_DAYS] if spacing.step == 1 else [_YEAR_DAYS / spacing.step]
    elif spacing.unit == "second":
        cycles = [86_400 / spacing.step, 7 * 86_400 / spacing.step]
    else:
        cycles = []
    return tuple(int(c) if c == int(c) else round(c, 2) for c in cycles if c >= 2)


def periods_in_a_year(frequency: str) -> int:
    """Of 52 weeks, so that weekdays match; 0 for an undated series."""
    return 0 if frequency == UNDATED else round(364 / spacing_of(frequency).days)


def default_horizon(frequency: str) -> int:
    if frequency in _HORIZONS:
        return _HORIZONS[frequency]
    spacing = spacing_of(frequency)
    if spacing.unit == "second":
        return max(6, min(86_400 // spacing.step, 96))
    if spacing.days < 2:
        return 2 * spacing.weekmask.count("1")
    return max(4, min(round(_YEAR_DAYS / spacing.days), 12))


def days_of_month(ds: NDArray[Any]) -> NDArray[Any]:
    """From 1, and 31 for the last day of any month."""
    days, months = ds.astype("datetime64[D]"), ds.astype("datetime64[M]")
    last = (days + np.timedelta64(1, "D")).astype(months.dtype) != months
    return np.where(last, 31, (days - months).astype(np.int64) + 1)


def paydays(ds: NDArray[Any]) -> tuple[int, int]:
    """The two days of the month on which twice-monthly dates usually fall."""
    counts = np.bincount(days_of_month(ds), minlength=32)
    pairs = [(1, 16), (15, 31), (1, 15), *((day, day + 15) for day in range(2, 16))]
    return max(pairs, key=lambda pair: counts[list(pair)].sum())


def half_months(ds: NDArray[Any], days: tuple[int, int]) -> NDArray[Any]:
    """Each date's half of a month, counted from January 1970."""
    months = ds.astype("datetime64[M]").astype(np.int64)
    return 2 * months + (days_of_month(ds) >= min(days[1], 16))


def half_month_dates(halves: NDArray[Any], days: tuple[int, int]) -> NDArray[Any]:
    first, after = ((halves // 2 + n).astype("datetime64[M]").astype(TIMESTAMP) for n in (0, 1))
    day = np.timedelta64(1, "D")
    return np.minimum(first + (np.array(days)[halves % 2] - 1) * day, after - day)


def following(ds: NDArray[Any], frequency: str, n: int) -> NDArray[Any]:
    """The `n` periods after a series' dates, at month ends if the series is."""
    spacing = spacing_of(frequency)
    steps = np.arange(1, n + 1)
    if spacing.unit == "count":
        return ds[-1] + steps * (ds[-1] - ds[-2] if len(ds) > 1 else 1)
    last = np.datetime64(ds[-1], "us")
    if spacing.unit == "month":
        month = last.astype("datetime64[M]")
        months = month + steps * np.timedelta64(spacing.step, "M")
        ends = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
        at_end = last.astype("datetime64[D]") != month.astype("datetime64[D]")
        return (ends if at_end else months).astype(TIMESTAMP)
    if spacing.unit == "half-month":
        recent = np.asarray(ds[-24:], TIMESTAMP)
        return half_month_dates(half_months(recent, days := paydays(recent))[-1] + steps, days)
    if spacing.unit == "workday":
        day = last.astype("datetime64[D]")
        return np.busday_offset(day, steps, "backward", spacing.weekmask).astype(TIMESTAMP)
    return last + steps * spacing.step * (DAY if spacing.unit == "day" else SECOND)


def period_label(value: Any, frequency: str) -> str:
    """A period as people write it: 2020, 2020Q2, 2020-03, 2020-03-09 or 2020-03-09 14:00."""
    spacing = spacing_of(frequency)
    if spacing.unit == "count":
        return str(int(value))
    text = str(np.datetime64(value, "s"))
    if spacing.unit == "second":
        return text[: 19 if spacing.step % 60 else 16].replace("T", " ")
    if spacing.unit != "month":
        return text[:10]
    if spacing.step % 12 == 0:
        return text[:4]
    return f"{text[:4]}Q{(int(text[5:7]) + 2) // 3}" if spacing.step == 3 else text[:7]


def parse_period(text: str, dated: bool) -> tuple[Any, Any]:
    """The first and last instants of a typed period, or twice the number of an undated one."""
    typed = text.strip().upper()
    if not dated:
        if not re.fullmatch(r"-?\d{1,15}", typed):
            raise UserError(f"The series have no dates, so {text!r} must be a period's number.")
        return int(typed), int(typed)
    try:
        first, after = _span(typed)
    except ValueError:
        raise UserError(
            f"Cannot read {text!r} as a period. "
            "Write it as 2020, 2020Q2, 2020-03, 2020-W10, 2020-03-09 or 2020-03-09T14:00."
        ) from None
    return first.astype(TIMESTAMP), after.astype(TIMESTAMP) - np.timedelta64(1, "us")


def _span(typed: str) -> tuple[Any, Any]:
    if match := re.fullmatch(r"(\d{4})[- ]?(Q[1-4]|H[12]|M\d\d?)", typed):
        months, number = {"Q": 3, "H": 6, "M": 1}[match[2][0]], int(match[2][1:])
        first = np.datetime64(f"{match[1]}-{(number - 1) * months + 1:02d}")
        return first, first + np.timedelta64(months, "M")
    if match := re.fullmatch(r"(\d{4})-?W(\d\d?)", typed):
        monday = np.datetime64(date.fromisocalendar(int(match[1]), int(match[2]), 1))
        return monday, monday + np.timedelta64(7, "D")
    if not re.fullmatch(r"\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d){0,2})?)?)?", typed):
        raise ValueError(typed)
    first = np.datetime64(typed)
    return first, first + np.timedelta64(1, np.datetime_data(first.dtype))
