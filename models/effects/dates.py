"""A quick look at what comes again each year, for the few things worth a proper test."""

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
_SMOOTH, _REPEATS = 0.45, 0.3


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


def is_a_curved_trend(y: Array, per_year: float) -> bool:
    """Whether a series changes smoothly, and its bends do not come again a year later.

    Harmonics of a year would fit such a curve better than a drifting level does.
    """
    month, known = round(per_year * 28 / 365.25), ~np.isnan(y)
    values = np.where(known, y - y[known][0], 0.0)
    sums, counts = (np.convolve(each, np.ones(month), "valid") for each in (values, known))
    means = sums / np.where(counts >= month / 4, counts, np.nan)
    changes = means[month:] - means[:-month]
    bends = changes[month:] - changes[:-month]
    return _agreement(changes, month) > _SMOOTH and _agreement(bends, round(per_year)) < _REPEATS


def _agreement(values: Array, lag: int) -> float:
    """Like an autocorrelation, but low also where the two stretches differ in size."""
    pairs = np.array([values[lag:], values[:-lag]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if not pairs.size:
        return 0.0
    later, earlier = pairs - pairs.mean(axis=1, keepdims=True)
    return float(2 * later @ earlier / max(later @ later + earlier @ earlier, 1e-300))
