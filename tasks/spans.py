"""Which of a series' periods make up each month, quarter or year, and by what share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..models.calendar.almanac import DAY, Almanac
from ..models.interface import Array
from .calendar import periods_in_a_year, spacing_of
from .settings.adding_up import Span

Part = tuple[int, Array]
"""A span's first period, and the share of each period from there that falls in it."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """One month, quarter or year: the share of each period from `first` on that falls in it."""

    month: np.datetime64
    first: int
    shares: Array
    begun_before: bool
    unfinished: bool

    @property
    def stop(self) -> int:
        return self.first + len(self.shares)


def parts_of(
    span: Span, almanac: Almanac | None, frequency: str, year_start: int, known: int, horizon: int
) -> tuple[list[tuple[Part, Part | None]], list[tuple[str, int]]]:
    """Each span that can be given, with the same a year earlier; and why others cannot."""
    if span.periods > horizon:
        return [], [("span_unfinished", known)]
    if span.periods:
        year, shares = periods_in_a_year(frequency), np.ones(span.periods)
        return [((known, shares), (known - year, shares) if 0 < year <= known else None)], []
    if almanac is None or not divides(span, almanac, frequency, year_start):
        return [], [("span_unfit", known)]
    parts, left_out = [], []
    for number, now in enumerate(stretches(span, almanac, frequency, year_start, known)):
        if now.begun_before:
            left_out.append(("span_unseen", now.first))
        elif not now.unfinished:
            old = stretch_from(now.month - np.timedelta64(12, "M"), span, almanac, frequency)
            earlier = None if old.begun_before else (old.first, old.shares)
            parts.append(((now.first, now.shares), earlier))
        elif not number or now.shares.max() == 1:  # not just the last week's overhang
            left_out.append(("span_unfinished", now.first))
    return parts, left_out


def divides(span: Span, almanac: Almanac | None, frequency: str, year_start: int) -> bool:
    """Weeks are shared between two spans by their days, but months and longer are never split."""
    if almanac is None:
        return False
    spacing = spacing_of(frequency)
    if spacing.unit != "month":
        return spacing.days <= 28 * span.months
    offset = _month_of(almanac.starts[0]) - (year_start - 1)
    return span.months % spacing.step == 0 and offset % spacing.step == 0


def stretches(
    span: Span, almanac: Almanac, frequency: str, year_start: int, known: int
) -> Iterator[Stretch]:
    """Those that hold any period after the first `known`."""
    first, last = _month_of(almanac.starts[known]), _month_of(almanac.ends[-1] - 1)
    for month in range(first - (first - year_start + 1) % span.months, last + 1, span.months):
        yield stretch_from(np.datetime64(month, "M"), span, almanac, frequency)


def stretch_from(month: np.datetime64, span: Span, almanac: Almanac, frequency: str) -> Stretch:
    starts, ends = almanac.starts, almanac.ends
    edges = month + np.array([0, span.months], "timedelta64[M]")
    opens, closes = edges.astype("datetime64[s]").astype(np.int64).tolist()
    shares = (np.minimum(ends, closes) - np.maximum(starts, opens)).clip(0) / (ends - starts)
    inside = np.flatnonzero(shares)
    first, stop = (int(inside[0]), int(inside[-1]) + 1) if len(inside) else (0, 0)
    before, after = (
        _any_period(opens, starts[0], frequency),
        _any_period(ends[-1], closes, frequency),
    )
    return Stretch(month, first, shares[first:stop], before, after)


def periods_to_finish(span: Span, frequency: str) -> int:
    """No fewer than any one of these spans takes."""
    return math.ceil(31 * span.months / spacing_of(frequency).days) + 5


def _any_period(opens: int, closes: int, frequency: str) -> bool:
    """Whether a series of this frequency has a period between two moments."""
    spacing = spacing_of(frequency)
    if spacing.unit != "workday":
        return bool(opens < closes)
    days = (np.array([opens, closes]) // DAY).astype("datetime64[D]")
    return bool(np.busday_count(days[0], days[1], spacing.weekmask) > 0)


def _month_of(second: int) -> int:
    """Counted from January 1970."""
    return int(np.datetime64(int(second), "s").astype("datetime64[M]").astype(np.int64))
