"""The days that each period of a dated series covers, and which of them are holidays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Grain = Literal["time", "day", "week", "month", "year"]

DAY = 86_400
DATES = 366
MARGIN = 70
"""Days that `Almanac.days` runs on at either end, so that a holiday's surroundings are known."""
_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True, eq=False)
class Almanac:
    """Periods run from `starts` to `ends`, in seconds since 1970 on the local clock.

    `holidays` has each one's days since 1970. Weekdays count from Monday, which is 0.
    """

    starts: Ints
    ends: Ints
    holidays: Mapping[str, Ints] = field(default_factory=dict)
    weekend: tuple[int, ...] = (5, 6)

    @cached_property
    def grain(self) -> Grain:
        days = (self.ends[0] - self.starts[0]) / DAY
        if days <= 1:
            return "day" if days == 1 else "time"
        return "week" if days < 28 else "month" if days < 100 else "year"

    @property
    def within_a_day(self) -> bool:
        return self.grain in ("time", "day")

    @property
    def by_days(self) -> bool:
        """Whether a single day can stand out in a period."""
        return self.grain in ("time", "day", "week")

    @cached_property
    def days(self) -> Ints:
        """Every day that the periods touch. The properties below have a value for each."""
        return np.arange(self.starts[0] // DAY - MARGIN, self.ends[-1] // DAY + MARGIN + 1)

    @cached_property
    def weekday(self) -> Ints:
        return (self.days + 3) % 7

    @cached_property
    def month(self) -> Ints:
        """Months since 1970."""
        return self.days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)

    @cached_property
    def day_of_month(self) -> Ints:
        return self.days - _first_days(self.month) + 1

    @cached_property
    def date(self) -> Ints:
        """The place in a leap year, from 0, so that a date has one number in every year."""
        return _MONTH_STARTS[self.month % 12] + self.day_of_month - 1

    @cached_property
    def easter(self) -> Mask:
        years = np.arange(self.month[0] // 12, self.month[-1] // 12 + 1) + 1970
        return self.on(easter_sundays(years))

    @cached_property
    def holiday(self) -> Mask:
        return self.on(np.concatenate([self.days[:0], *self.holidays.values()]))

    @cached_property
    def at_weekend(self) -> Mask:
        return np.isin(np.arange(7), self.weekend)[self.weekday]

    @cached_property
    def working(self) -> Mask:
        return ~self.at_weekend & ~self.holiday

    @cached_property
    def first_day(self) -> Ints:
        """For each period, its place in `days`."""
        return self.starts // DAY - self.days[0]

    @cached_property
    def day_count(self) -> Ints:
        return np.maximum((self.ends - self.starts) // DAY, 1)

    def on(self, days: Ints) -> Mask:
        marked, places = np.zeros(len(self.days), bool), days - self.days[0]
        marked[places[(places >= 0) & (places < len(marked))]] = True
        return marked

    def total(self, daily: NDArray[np.generic]) -> NDArray[np.float32]:
        """For each period, the sum over its days; a part of a day has the day's value."""
        if self.within_a_day:
            return daily[self.first_day].astype(np.float32)
        sums = np.append(0.0, np.cumsum(daily, dtype=np.float64))
        return (sums[self.first_day + self.day_count] - sums[self.first_day]).astype(np.float32)

    def each_day(self, rows: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `rows` and a place in `days` that the period covers."""
        counts = self.day_count[rows]
        places = np.repeat(np.arange(len(rows)), counts)
        within = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
        return places, self.first_day[rows][places] + within


def around(days: Mask, first: int, last: int) -> Mask:
    """The days from `first` to `last` after each marked one; the ends wrap round."""
    near, offsets = np.zeros(len(days), bool), np.arange(first, last + 1)
    near[(np.flatnonzero(days)[:, None] + offsets) % len(days)] = True
    return near


def easter_sundays(years: Ints) -> Ints:
    """Western Easter in days since 1970, by the anonymous Gregorian computus."""
    golden, (century, rest) = years % 19, np.divmod(years, 100)
    lunar = (century - (century + 8) // 25 + 1) // 3
    moon = (19 * golden + century - century // 4 - lunar + 15) % 30
    sunday = (32 + 2 * (century % 4) + 2 * (rest // 4) - moon - rest % 4) % 7
    after_21_march = moon + sunday - 7 * ((golden + 11 * moon + 22 * sunday) // 451)
    return _first_days((years - 1970) * 12 + 2) + 21 + after_21_march


def date_number(month: int, day: int) -> int:
    return int(_MONTH_STARTS[month - 1]) + day - 1


def date_label(date: int) -> str:
    """Such as 12-25."""
    return str(np.datetime64("2000-01-01") + date % DATES)[5:]


def _first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
