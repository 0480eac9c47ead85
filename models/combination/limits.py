"""Limits for a combination: its members' spread and disagreement, calibrated on past errors.

The constants were chosen on M3 and Tourism.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array

DISAGREEMENT = 1.5
"""The weight of the variance between the members' forecasts."""
POOLING = 0.88
"""A combination errs less than its average member."""
EXTRAPOLATION = 6.0
"""Extra variance, per history's length ahead, on the part of it that grows with the horizon."""
PRIOR_ERRORS = 25.0
"""The default width counts for this many backtest errors."""
MEMORY, LASTING = 24, 0.5
"""An error's weight fades over this many periods, or the horizon, to this share."""
SHAPE = np.array([0.96, 1.04, 1.06, 1.14])[:, None]
"""Errors have heavier tails than the normal, the upper one most: lo_80, hi_80, lo_95, hi_95."""

_Z = special.ndtri(np.array([0.1, 0.9, 0.025, 0.975]))[:, None]
_MEAN_SIZE = math.sqrt(2 / math.pi)  # of a standard normal error
_LARGEST_SIZE = 4.0  # so that one spike cannot widen the limits for years
_TINY = np.finfo(float).tiny


def combined_paths(
    points: Array,
    weights: Array,
    paths: Array,
    actuals: Array,
    ages: NDArray[np.int64],
    sizes: Array,
    widenings: Array | None = None,
) -> Array:
    """Paths (methods, rows, 5, horizon) around `points` (methods, rows, horizon).

    The members' `paths` are (rows, models, 5, horizon), from `sizes` periods. Row t comes
    `ages[t, o]` periods after origin o, and may use that many of the `actuals` that follow it.
    The panel's `widenings` (rows, 4, horizon) are what the series' own errors are shrunk towards.
    """
    shares = np.maximum(weights, 0.0)
    shares /= np.maximum(shares.sum(axis=2, keepdims=True), _TINY)
    scales = _default_scales(points, shares, paths, sizes)
    widenings = np.ones(scales.shape[1:]) if widenings is None else widenings
    usual = widenings[:, :2].mean(axis=1)
    factors = _calibration(actuals - points[:, :-1], scales[:, :-1], ages, usual) / usual
    limits = points[:, :, None] + _Z * SHAPE * scales * factors[:, :, None] * widenings
    # Where most members' limit rests on zero, as for intermittent demand, zero must stay inside.
    at_zero = np.einsum("crm,rmkh->crkh", shares, (paths[:, :, 1::2] == 0).astype(float)) > 0.49
    limits[:, :, ::2] = np.where(at_zero, np.minimum(limits[:, :, ::2], 0.0), limits[:, :, ::2])
    return np.concatenate([points[:, :, None], limits], axis=2)


def default_reaches(points: Array, weights: Array, paths: Array, sizes: Array) -> Array:
    """How far the limits of one method would lie from its points, with no errors to go by."""
    return _Z * SHAPE * _default_scales(points[None], weights[None], paths, sizes)[0]


def _default_scales(points: Array, shares: Array, paths: Array, sizes: Array) -> Array:
    """A standard deviation for each of the four limits, so that the members' skew carries over."""
    own = np.einsum("crm,rmkh->crkh", shares, (paths[:, :, 1:] - paths[:, :, :1]) / _Z)
    apart = np.einsum("crm,crmh->crh", shares, (paths[:, :, 0] - points[:, :, None]) ** 2)
    widest = np.maximum.accumulate(own[:, :, 2] + own[:, :, 3], axis=2)
    grown = 1 - np.divide(widest[:, :, :1], widest, np.ones(widest.shape), where=widest > 0) ** 2
    ahead = np.arange(1, points.shape[2] + 1) / np.maximum(sizes, 1)[:, None]
    inflation = 1 + EXTRAPOLATION * grown * np.minimum(ahead, 1.0)
    return POOLING * np.sqrt((own**2 + DISAGREEMENT * apart[:, :, None]) * inflation[:, :, None])


def _calibration(errors: Array, scales: Array, ages: NDArray[np.int64], usual: Array) -> Array:
    """The mean size of the known standardised errors against a normal's, shrunk towards `usual`."""
    horizon = errors.shape[2]
    side = np.where(errors > 0, scales[:, :, 1], scales[:, :, 0])
    scored = ~np.isnan(errors) & (side > 0)
    sizes = np.minimum(np.abs(np.where(scored, errors, 0.0)), _LARGEST_SIZE * side)
    sizes = np.divide(sizes, side, np.zeros(side.shape), where=scored)
    since = ages[:, :, None] - np.arange(horizon)
    seen = (since > 0) * (LASTING + (1 - LASTING) * np.exp(-since.clip(0) / max(MEMORY, horizon)))
    total = _over_nearby_horizons(np.einsum("roh,coh->crh", seen, sizes))
    count = _over_nearby_horizons(np.einsum("roh,coh->crh", seen, scored.astype(float)))
    return (PRIOR_ERRORS * usual + total / _MEAN_SIZE) / (PRIOR_ERRORS + count)


def _over_nearby_horizons(values: Array) -> Array:
    """Averages in which horizon j counts for h as the smaller over the larger, in linear time."""
    h = np.arange(1, values.shape[-1] + 1)

    def weighted_sum(terms: Array) -> Array:
        later = np.cumsum((terms / h)[..., ::-1], axis=-1)[..., ::-1]
        return np.cumsum(terms * h, axis=-1) / h + later * h - terms

    return weighted_sum(values) / weighted_sum(np.ones(len(h)))
