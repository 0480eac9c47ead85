"""A year and a number, such as 2021:04: how many periods the year has, and where each begins."""

import datetime
from typing import NamedTuple

import numpy as np

from ...calendar import DAY
from ...settings.reading import ReadOptions, fiscal_anchor
from ..cells.arrow import Ints
from ..notes import AmbiguityError
from .frequency import month_starts
from .labels import NO_DATE, Grain, Naming

_GRAINS = {2: Grain.HALF, 4: Grain.QUARTER, 13: Grain.DAY, 24: Grain.DAY, 52: Grain.WEEK}
_FREQUENCIES = {2: "half-yearly", 3: "4-month", 4: "quarterly", 6: "2-month", 12: "monthly"}
_FREQUENCIES |= {13: "4-week", 24: "twice-monthly", 52: "weekly"}
ROLE_CYCLES = {"half": (2, 12), "quarter": (4, 12), "month": (12, 52), "week": (52,)}
ROLE_CYCLES |= {"bimester": (6, 12), "third": (3, 12)}


class Placed(NamedTuple):
    at: Ints
    grain: Ints
    frequency: str


def place_codes(
    year: Ints, number: Ints, cycles: tuple[int, ...], naming: Naming, options: ReadOptions
) -> Placed:
    """`cycles` are the numbers of periods that a year could have, the likeliest first."""
    known = set(zip(year.tolist(), number.tolist(), strict=True))
    cycle = _cycle(known, cycles, options.frequency)
    extra = cycle in (2, 4, 12) and _closes_years(known, cycle + 1)
    anchor = fiscal_anchor(options.fiscal_start) if options.fiscal_start else None
    if extra and cycle == 12 and len(cycles) > 1 and anchor and anchor.exact:
        cycle, extra, naming = 13, False, naming or "fiscal"
    grain = np.where((number >= 1) & (number <= cycle), _GRAINS.get(cycle, Grain.MONTH), NO_DATE)
    if cycle < 13 and number[number > 0].min(initial=1) == 1:
        grain[number == 0] = Grain.YEAR
    if extra:
        sure = 52 not in cycles or options.frequency == _FREQUENCIES[cycle]
        grain[number == cycle + 1] = Grain.YEAR if sure else Grain.EXTRA
    index = np.where(grain >= Grain.YEAR, 0, number - 1)
    first = year_starts(year, naming, options) if naming else (year - 1970) * 12
    if cycle == 13 and anchor:
        years = (first - _month_of(anchor.day)) // 12
        at = (_day_number(anchor.day) + 28 * (13 * years + index)) * DAY
    elif cycle == 52:
        weekday = anchor.day.weekday() if naming and anchor and anchor.exact else 0
        days = _week_one(first, weekday) + 7 * index
        grain[(number == 53) & (days < _week_one(first + 12, weekday))] = Grain.WEEK
        at = days * DAY
    else:
        at = month_starts(first + index * 12 // cycle) + (cycle == 24) * (index % 2) * 15 * DAY
    return Placed(at, grain.astype(np.int8), _FREQUENCIES[cycle])


def _cycle(known: set[tuple[int, int]], cycles: tuple[int, ...], frequency: str | None) -> int:
    """The cycle at whose end the numbers start again, or else the first that holds them."""
    numbers = {number for _, number in known} - {0}
    run = next(n for n in range(len(numbers) + 1) if n + 1 not in numbers)
    holding = [n for n in cycles if _holds(numbers, n)] or [max(cycles)]
    rollovers = sum((year + 1, 1) in known for year, number in known if number == run)
    strays = sum(number > run for _, number in known)
    # A mistyped number must not turn quarters into months with eight missing from every year.
    if len(cycles) == 1 or run < 2 or not rollovers or strays > min(2, rollovers - 1):
        weeks = frequency == "weekly" and 52 in cycles and 13 in numbers
        return 52 if weeks else holding[0]
    if asked := [n for n in holding if _FREQUENCIES[n] == frequency]:
        return asked[0]
    if run == cycles[0] + 1:  # the parts and their year
        return cycles[0]
    if run in cycles and (run not in (3, 6) or holding[0] == run):
        return run
    if len(cycles) > 2 and not frequency and (run in (3, 6) or 13 < run < 50):
        other = f"--frequency {_FREQUENCIES[run]}" if run < 13 else "write each period's first day"
        raise AmbiguityError(
            f"The calendar is ambiguous: each year has {run} periods, numbered from 1. Give "
            f"--frequency {_FREQUENCIES[holding[0]]} if the rest of each year is missing, "
            f"or else {other}."
        )
    return holding[0]


def _holds(numbers: set[int], cycle: int) -> bool:
    """One or two numbers past the end of a long cycle are slips, or the year's total."""
    beyond = sum(number > cycle + (cycle == 52) for number in numbers)
    return beyond <= (0 if cycle < 12 else min(2, (len(numbers) - 1) // 2))


def _closes_years(known: set[tuple[int, int]], number: int) -> bool:
    """Whether this number comes year after year, as a slip would not."""
    years, closed = {year for year, _ in known}, {year for year, n in known if n == number}
    return len(closed) > 1 or (bool(closed) and closed >= years - {max(years)})


def year_starts(year: Ints, naming: Naming, options: ReadOptions) -> Ints:
    """The month in which each fiscal year begins, counted from January 1970."""
    if not options.fiscal_start:
        raise AmbiguityError(
            "The periods belong to fiscal years, and the file does not say when those begin. "
            "Give their first month, such as --fiscal-start 4 for April. FY2021 is then taken "
            "to end in 2021; if it begins in 2021, give --fiscal-start 2021=2021-04."
        )
    anchor = fiscal_anchor(options.fiscal_start)
    month = _month_of(anchor.day)
    begins = month // 12 + 1970
    name = begins if naming == "span" else anchor.year or begins + (month % 12 > 0)
    return month + 12 * (year - name)


def _day_number(day: datetime.date) -> int:
    return (day - datetime.date(1970, 1, 1)).days


def _month_of(day: datetime.date) -> int:
    """A year of whole weeks that begins on 29 December is January's."""
    return (day.year - 1970) * 12 + day.month - 1 + (day.day > 20)


def _week_one(months: Ints, weekday: int) -> Ints:
    """The day of that weekday nearest to the first of the month, as in ISO weeks."""
    fourth = month_starts(months) // DAY + 3
    return fourth - (fourth + 3 - weekday) % 7
