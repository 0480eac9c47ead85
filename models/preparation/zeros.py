"""What a series' zeros mean: not yet launched, intermittent, closed at that season, or stopped."""

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Sample

_CYCLES_OF_CLOSURE = 4


def launch(y: Array) -> int:
    """The first period that is history: zeros before it are not, unless zeros are the rule."""
    first = int(np.argmax(np.abs(y) > 0))
    return 0 if first in (0, len(y) - 1) or mostly_zero(y[first:]) else first


def mostly_zero(y: Array) -> bool:
    return bool(2 * np.count_nonzero(y == 0) > np.count_nonzero(~np.isnan(y)))


def is_intermittent(sample: Sample) -> bool:
    return mostly_zero(sample.y) and not (sample.y < 0).any() and not _sells_in_season(sample)


def has_stopped(sample: Sample) -> bool:
    """A cycle of zeros, too long for a holiday, after steady sales."""
    run = max(6, min(round(max(sample.seasons, default=0)), 56))
    if len(sample) <= run or sample.y[-1] != 0 or (np.abs(sample.y[-run:]) > 0).any():
        return False
    active = np.flatnonzero(np.abs(sample.y) > 0)
    return len(active) >= max(run // 2, 0.8 * (active[-1] + 1) if len(active) else 1)


def closed_seasons(sample: Sample) -> NDArray[np.bool_]:
    """For each of the next cycle's periods, whether it has been zero in every recent cycle."""
    for lag in sorted((int(s) for s in sample.seasons if s == int(s)), reverse=True):
        cycles = min(len(sample) // lag, _CYCLES_OF_CLOSURE)
        zeros = (sample.y[len(sample) - cycles * lag :] == 0).reshape(cycles, lag)
        closed = zeros.all(axis=0)
        # Among small counts some season is empty by chance; closures account for most zeros.
        if cycles >= 2 and closed.any() and cycles * closed.sum() >= 0.8 * zeros.sum():
            return closed
    return np.zeros(1, bool)


def _sells_in_season(sample: Sample) -> bool:
    """Whether sales come at the same times in each cycle, as Easter eggs' do: that is a season."""
    sold = sample.y > 0
    for lag in map(round, sample.seasons):
        sales = np.count_nonzero(sold[lag:])
        if sales >= 2 and np.count_nonzero(sold[lag:] & sold[:-lag]) >= 0.8 * sales + 0.4:
            return True
    return False
