"""What a series' zeros mean: not yet launched, intermittent, or stopped."""

import numpy as np

from ..interface import Array, Sample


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
    y = sample.observed
    if len(y) <= run or y[-run:].any():
        return False
    active = np.flatnonzero(y)
    return len(active) >= max(run // 2, 0.8 * (active[-1] + 1) if len(active) else 1)


def _sells_in_season(sample: Sample) -> bool:
    """Whether sales come at the same times in each cycle, as Easter eggs' do: that is a season."""
    sold = sample.y > 0
    for lag in map(round, sample.seasons):
        sales = np.count_nonzero(sold[lag:])
        if sales >= 2 and np.count_nonzero(sold[lag:] & sold[:-lag]) >= 0.8 * sales + 0.4:
            return True
    return False
