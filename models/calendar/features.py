"""The calendar as columns: every way in which it might move a series."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .almanac import DATES, DAY, Almanac, Ints, around, date_label, date_number

YEAR = 365.2425
YEARLY_SEASON = "season: year"
EASTER, PAYDAYS = "calendar: Easter", "calendar: days of the month"

_YEAR_END = (
    ((12, 10), 14),
    ((12, 17), 7),
    ((12, 24), 9),
    ((12, 26), 6),
    ((12, 29), 6),
    ((1, 2), 5),
)
_AROUND_A_HOLIDAY = ((-1, -1), (-2, -2), (1, 1), (2, 2), (-3, -1), (-7, -1), (-14, -1), (1, 6))
_AROUND_EASTER = ((0, 0), (-2, -2), (1, 1), (-2, 1), (-6, -1), (1, 6), (-48, -47), (60, 60))
_HARMONICS = (range(1, 3), range(3, 9), range(9, 26))


@dataclass(frozen=True, eq=False)
class Feature:
    """One column with a row for each period, or several whose effects are shrunk together.

    The features of a `family` share one chance of a false find. One that comes once a year
    must have shown in that many `years`. With `like`, the column is scaled by how far the series
    usually is from that weekday. A `driver` that ends in ": " is completed by the nearest holiday.
    """

    driver: str
    family: str
    values: NDArray[np.floating]
    years: int = 0
    like: int | None = None


@lru_cache(maxsize=1)  # a series' cutoffs come one after another, and often its neighbours'
def calendar_features(almanac: Almanac) -> tuple[Feature, ...]:
    if almanac.grain == "year":
        return ()
    if almanac.grain == "month":
        return tuple(_of_months(almanac))
    kinds = (_holidays, _easter, _year_end, _days_of_the_month, _yearly_season)
    return tuple(feature for kind in kinds for feature in kind(almanac))


def stretch(almanac: Almanac, first: int, length: int, family: str) -> Iterator[Feature]:
    """The same dates in every year. A day that is a holiday belongs to the holiday."""
    days = (almanac.date - first) % DATES < length
    dates = date_label(first) + (f"..{date_label(first + length - 1)}" if length > 1 else "")
    values = almanac.total(days & ~almanac.holiday if almanac.within_a_day else days)
    feature = Feature(f"date: {dates}", family, values, 2)
    yield from _also_like_a_day_off(almanac, feature) if length > 2 else [feature]


def nearest_holidays(almanac: Almanac, rows: Ints) -> list[str]:
    middles = (almanac.starts[rows] // DAY + (almanac.day_count[rows] - 1) / 2)[:, None]
    names = list(almanac.holidays)
    distances = [np.abs(middles - almanac.holidays[name]).min(axis=1) for name in names]
    return [names[nearest] for nearest in np.argmin(distances, axis=0)]


def _also_like_a_day_off(almanac: Almanac, feature: Feature) -> Iterator[Feature]:
    yield feature
    if almanac.within_a_day:
        yield replace(feature, like=max(almanac.weekend))


def _holidays(almanac: Almanac) -> Iterator[Feature]:
    if not almanac.holidays:
        return
    holiday, working, total = almanac.holiday, almanac.working, almanac.total
    pooled = "holidays"
    yield from _also_like_a_day_off(almanac, Feature("holiday: ", pooled, total(holiday)))
    yield Feature("holiday: ", pooled, total(holiday & ~almanac.at_weekend))
    if almanac.within_a_day:
        eve, after = np.roll(holiday, -1) & ~holiday, np.roll(holiday, 1) & ~holiday
        bridge = working & ~np.roll(working, 1) & ~np.roll(working, -1)
        for days in (eve & working, eve & ~working, after & working, after & ~working, bridge):
            yield Feature("around: ", pooled, total(days))
        last_working_day = (min(almanac.weekend) - 1) % 7
        yield Feature("around: ", pooled, total(eve), like=last_working_day)
    for name, dates in almanac.holidays.items():
        days = almanac.on(dates)
        own = Feature(f"holiday: {name}", "each holiday", total(days))
        yield from _also_like_a_day_off(almanac, own)
        spans = (
            _AROUND_A_HOLIDAY if almanac.within_a_day else ((-7, -7), (-7, -1), (-14, -1), (7, 7))
        )
        for span in spans:
            near = around(days, *span) & ~holiday
            yield Feature(f"around: {name}", "around each holiday", total(near), 1)


def _easter(almanac: Almanac) -> Iterator[Feature]:
    for span in _AROUND_EASTER:
        days = around(almanac.easter, *span) & ~almanac.holiday
        yield Feature(EASTER, "feasts", almanac.total(days), 2)


def _year_end(almanac: Almanac) -> Iterator[Feature]:
    for (month, day), length in _YEAR_END:
        yield from stretch(almanac, date_number(month, day), length, "feasts")
    for date in range(date_number(12, 23), DATES + 2):
        yield from stretch(almanac, date % DATES, 1, "feasts")


def _days_of_the_month(almanac: Almanac) -> Iterator[Feature]:
    day, working = almanac.day_of_month, almanac.working
    last = np.roll(day == 1, -1)
    kinds = [last, around(last, -2, 0), around(last, -1, 3), day <= 5, day <= 10]
    kinds += [day == number for number in range(1, 31)]
    if almanac.within_a_day:
        # Pay that falls due on a day off comes on the working day before.
        places = np.arange(len(day))
        latest = np.maximum.accumulate(np.where(working, places, 0))
        for due in (last, *(day == number for number in (5, 10, 15, 20, 25))):
            kinds.append(np.isin(places, latest[due]))
        worked = np.cumsum(working)
        count = worked - np.maximum.accumulate(np.where(day == 1, worked - working, 0))
        kinds += [working & (count == 1), working & (count == 5)]
    kinds += [almanac.days % 14 == friday for friday in (1, 8)]
    for days in kinds:
        yield Feature(PAYDAYS, "month", almanac.total(days))
    angles = np.outer(2 * np.pi * (day - 1) / 30.44, np.arange(1, 5))
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    yield Feature(PAYDAYS, "monthly wave", np.column_stack([*map(almanac.total, waves.T)]))


def _yearly_season(almanac: Almanac) -> Iterator[Feature]:
    if almanac.grain == "time":
        return
    phase = 2 * np.pi * almanac.starts / (DAY * YEAR)
    for orders in map(np.array, _HARMONICS):
        orders = orders[2 * orders * almanac.day_count[0] < YEAR]
        if len(orders):
            angles = np.outer(phase, orders)
            waves = np.hstack([np.cos(angles) / orders, np.sin(angles) / orders])
            yield Feature(YEARLY_SEASON, "year", waves)


def _of_months(almanac: Almanac) -> Iterator[Feature]:
    """The regressors of X-13ARIMA-SEATS, and the holidays that move between periods."""
    total, length = almanac.total, almanac.day_count
    leap_day = total(almanac.date == date_number(2, 29))
    yield Feature("calendar: leap year", "months", leap_day)
    yield Feature("calendar: month length", "month length", length - length.mean().round())
    share = 1 - len(almanac.weekend) / 7
    yield Feature("calendar: working days", "months", total(almanac.working) - share * length)
    counts = np.column_stack([total(almanac.weekday == weekday) for weekday in range(7)])
    yield Feature("calendar: trading days", "months", counts - length[:, None] / 7)
    for days in (1, 8, 15):
        yield Feature(EASTER, "months", total(around(almanac.easter, -days, -1)) / days, 2)
    for name, dates in almanac.holidays.items():
        days = almanac.on(dates)
        if len(np.unique(almanac.month[days] % 12)) > 1:
            yield Feature(f"holiday: {name}", "moving holidays", total(days), 2)
            yield Feature(f"around: {name}", "moving holidays", total(around(days, -14, -1)), 2)
