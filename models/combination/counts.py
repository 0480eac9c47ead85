"""Limits for small counts: whole numbers, from a negative binomial law around the forecast."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from ..evaluation.levels import USUAL_LEVELS, nested, probabilities
from ..interface import Array
from ..preparation.history import Prepared

SMALL = 10.0
"""Above this forecast, whole numbers are close enough together to be ignored."""
_LEAST_DISPERSION, _MOST_DISPERSION = 0.25, 1000.0
"""Variances over means. Counts that are far more regular than Poisson's keep their limits."""
_FEWEST_RECENT = 24


def with_count_limits(
    paths: Array, known: Prepared, levels: Sequence[float] = USUAL_LEVELS
) -> Array:
    """`paths` is (methods, rows of a path, horizon), with the 80 and 95% limits first."""
    small = (paths[:, 0] > 0) & (paths[:, 0] < SMALL) & ~known.unseen
    if not (small.any() and known.never_negative):
        return paths
    y = known.sample.unadjusted().observed
    if len(y) < _FEWEST_RECENT / 2 or (y % 1).any() or y.min() == y.max():
        return paths
    if known.intermittent:
        recent = y[-max(_FEWEST_RECENT, len(y) // 4) :]
        dispersions = np.full(small.shape, recent.var() / max(recent.mean(), 1e-9))
    else:
        dispersions = ((paths[:, 4] - paths[:, 3]) / 3.92) ** 2 / paths[:, 0].clip(1e-9)
        small &= dispersions > _LEAST_DISPERSION
    tails = probabilities(levels)[::2].copy()
    limits = _limits(paths[:, 0][small], dispersions[small].clip(1.001, _MOST_DISPERSION), tails)
    paths = paths.copy()
    paths.swapaxes(1, 2)[small, 1:] = limits
    return nested(paths, 0.0, levels)


@njit(cache=True, error_model="numpy")
def _limits(means: Array, dispersions: Array, tails: Array) -> Array:
    """A lower and an upper quantile for each tail. `dispersions` are variances over means.

    Nothing can fall under a lower limit of zero, so half of that tail passes to the upper limit.
    """
    found = np.empty((means.size, 2 * tails.size))
    for i in range(means.size):
        chance = 1 / dispersions[i]
        size = means[i] * chance / (1 - chance)
        for j, tail in enumerate(tails):
            mass = total = chance**size
            count = 0
            for side, wanted in enumerate((tail, 1 - tail * (1.5 if mass >= tail else 1.0))):
                while total < wanted:
                    mass *= (count + size) / (count + 1) * (1 - chance)
                    count, total = count + 1, total + mass
                found[i, 2 * j + side] = count
    return found
