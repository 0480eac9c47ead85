"""The periods in which a series is shut: by weekday or season, by date, or for an occasion."""

from collections.abc import Mapping

import numpy as np

from ..interface import Array
from .almanac import DATES, Almanac, Ints, Mask, around

_CYCLES = 4
_BY_CHANCE = 0.1
"""The most closures, as a share of those found, that the other zeros could account for."""
_LATE_OPENING = 21  # days


def closures(
    y: Array,
    ticks: Ints,
    seasons: tuple[float, ...],
    almanac: Almanac | None,
    start: int,
    occasions: Mapping[str, Mask],
) -> Mask:
    """For the periods of `y` and those after: zero in each of the last cycles, and so expected.

    `ticks` count the periods by the wall clock. `y` begins at period `start` of the almanac.
    """
    closed, n = np.zeros(len(ticks), bool), len(y)
    zero = y == 0
    if not zero.any():
        return closed

    def add(found: Mask) -> None:
        closed[:] |= found
        closed[:n] &= ~(np.abs(y) > 0)

    if almanac is not None and almanac.by_days:
        add(_by_date(y, almanac, np.arange(start, start + len(ticks))))
    add(_by_season(np.where(closed[:n], np.nan, y), ticks, seasons))
    left = np.where(closed[:n], np.nan, y)
    for days in occasions.values():
        if _shut_for(left, days[:n]):
            add(days)
    return closed


def _by_season(y: Array, ticks: Ints, seasons: tuple[float, ...]) -> Mask:
    known = np.flatnonzero(~np.isnan(y))
    for lag in sorted((int(s) for s in seasons if s == int(s)), reverse=True):
        recent = known[-_CYCLES * lag :]
        slots, zero = ticks[recent] % lag, y[recent] == 0
        zeros, counts = np.bincount(slots, zero, lag), np.bincount(slots, minlength=lag)
        shut = (zeros == counts) & (counts >= 2)
        # Among small counts some season is empty by chance; closures account for most zeros.
        explained = zeros[shut].sum() >= 0.8 * zeros.sum() and 2 * zero[~shut[slots]].sum() < len(
            zero[~shut[slots]]
        )
        if shut.any() and explained:
            return shut[ticks % lag]
    return np.zeros(len(ticks), bool)


def _by_date(y: Array, almanac: Almanac, rows: Ints) -> Mask:
    """A week that holds a date of closure is closed."""
    places, days = almanac.each_day(rows)
    known = np.append(~np.isnan(y), np.zeros(len(rows) - len(y), bool))[places]
    known &= days > almanac.first_day[rows[len(y) - 1]] - _CYCLES * 365
    seen, which = np.unique(days[known], return_inverse=True)
    zero = np.bincount(which, y[places[known]] != 0) == 0
    dates = almanac.date[seen]
    zeros, counts = np.bincount(dates, zero, DATES), np.bincount(dates, minlength=DATES)
    shut = (zeros == counts) & (counts >= 2)
    # Dates that were seen once, 29 February among them, are closed if they are within a long run.
    empty = zeros == counts
    runs = np.cumsum(~empty) % max(np.count_nonzero(~empty), 1)
    shut |= empty & (np.bincount(runs, shut)[runs] >= 7)
    elsewhere = zero[~shut[dates]]
    chance = (elsewhere.mean() ** counts[counts >= 2]).sum() if len(elsewhere) else np.inf
    if chance > _BY_CHANCE * shut.sum():
        return np.zeros(len(rows), bool)
    closed = np.bincount(places, shut[almanac.date[days]]) > 0
    # A season that opens a few days late, or ends early, was closed on those days too.
    long = shut & (np.bincount(runs, shut)[runs] >= _LATE_OPENING)
    near = around(long, -_LATE_OPENING, _LATE_OPENING)
    closed[: len(y)] |= near[almanac.date[almanac.first_day[rows[: len(y)]]]] & (y == 0)
    return closed


def _shut_for(y: Array, days: Mask) -> bool:
    known = ~np.isnan(y)
    own, others = y[days & known], y[~days & known]
    if not len(own) or not len(others):
        return False
    times = np.flatnonzero(np.diff(np.flatnonzero(days & known), prepend=-2) > 1)[-_CYCLES:]
    return not own[times[0] :].any() and np.mean(others == 0) ** len(times) < 0.05
