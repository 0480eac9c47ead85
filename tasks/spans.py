"""Which of a series' periods make up each month, quarter or year, and by what share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..models.calendar.almanac import DAY, Almanac
from ..models.interface import Array
from .calendar import spacing_of
from .settings.adding_up import Span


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
