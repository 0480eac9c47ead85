"""A quick look through every date and stretch of the year, for the few worth a proper test."""

import numpy as np

from ..calendar.almanac import DATES, Almanac, Ints
from ..interface import Array

_LENGTHS = {
    1: 12,
    2: 2,
    3: 2,
    4: 2,
    5: 2,
    6: 1,
    7: 2,
    8: 1,
    9: 1,
    10: 1,
    12: 1,
    14: 1,
    21: 1,
    31: 1,
}
"""Days in a stretch, and how many of that length to suggest."""
_PROMISING = 3.0


def promising_dates(almanac: Almanac, rows: Ints, pull: Array) -> list[tuple[int, int]]:
    """First dates and lengths. `pull` is each period's evidence for an effect of its own."""
    places, days = almanac.each_day(rows)
    by_date = np.bincount(almanac.date[days], pull[places], DATES)
    sums = np.append(0.0, np.cumsum(np.tile(by_date, 2)))
    found = []
    for length, most in _LENGTHS.items():
        sizes = np.abs(sums[length : length + DATES] - sums[:DATES])
        best = np.argsort(-sizes, kind="stable")
        typical = sizes[best[DATES // 2]] / 0.6745
        found += [
            (int(first), length) for first in best[:most] if sizes[first] > _PROMISING * typical
        ]
    return found
