"""Limits for a weighted sum of a forecast's periods, whose errors are correlated.

Each period's limits are calibrated already, so the backtest has only the correlation left to give.
The constants were chosen on M3.
"""

import numpy as np
from scipy import special

from ..interface import Array

FADING = 0.3
"""Errors at horizons i < j have the correlation r (i/j) to this power."""
USUAL_CORRELATION = 0.5
PRIOR_SPANS = 1.0
"""The usual r counts for this many spans of backtest errors."""
_Z_80 = float(special.ndtri(0.9))
_LARGEST_SIZE = 4.0  # so that one spike cannot set the correlation


def summed_path(weights: Array, path: Array, tested: Array, actuals: Array) -> Array:
    """The sum and its four limits, from a `path` (5, horizon) and a weight for each period.

    `tested` (origins, 5, horizon) and `actuals` are the backtest. An origin whose span has not
    ended, or has gaps, counts for the part that it has.
    """
    spreads = (tested[:, 2] - tested[:, 1]) / (2 * _Z_80)
    errors = actuals - tested[:, 0]
    seen = ~np.isnan(errors) & (spreads > 0) & (weights > 0)
    spreads = np.where(seen, spreads, 0.0) * weights
    errors = np.where(seen, errors, 0.0) * weights
    errors = errors.clip(-_LARGEST_SIZE * spreads, _LARGEST_SIZE * spreads)
    kept = seen.any(axis=1)
    spreads, errors, periods = spreads[kept], errors[kept], np.count_nonzero(weights)
    # Origins overlap, so together they count only for the spans that they cover.
    counts = (seen[kept].sum(axis=1) / max(periods, 1)) ** 2 / max(periods, 1)

    r = _correlation(errors, spreads, counts)
    sides = np.abs(path[1:] - path[0]) * weights
    reach = np.sqrt((sides**2).sum(axis=1) + r * _cross_products(sides))
    return weights @ path[0] + np.append(0.0, reach * [-1, 1, -1, 1])


def _correlation(errors: Array, spreads: Array, counts: Array) -> float:
    """The errors' products over what r = 1 would give, shrunk towards the usual."""
    own = (spreads**2).sum(axis=1)
    squares = (errors**2).sum(axis=1)
    size = (counts @ (squares / own) + 1e-12) / (counts.sum() + 1e-12)
    possible = _cross_products(spreads) * size
    found = errors.sum(axis=1) ** 2 - squares
    ratios = np.divide(found, possible, np.full(len(own), USUAL_CORRELATION), where=possible > 0)
    r = (PRIOR_SPANS * USUAL_CORRELATION + counts @ ratios) / (PRIOR_SPANS + counts.sum())
    return float(np.clip(r, 0.0, 1.0))


def _cross_products(spreads: Array) -> Array:
    """2 Σ sᵢ sⱼ (i/j)^FADING over i < j, in linear time."""
    powers = np.arange(1, spreads.shape[-1] + 1) ** FADING
    earlier = np.cumsum(spreads * powers, axis=-1)[..., :-1]
    return 2 * ((spreads / powers)[..., 1:] * earlier).sum(axis=-1)
