"""What the smoothing models share: gaps, starting values and the normal likelihood."""

import math

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, ModelError, Sample

# Errors below this share of the data's size are rounding, so exact fits tie and the simplest wins.
RESOLUTION = 1e-13


def require_observations(sample: Sample, needed: int, name: str) -> int:
    count = count_observed(sample.y)
    if count < needed:
        raise ModelError(f"{name} needs at least {needed} observations, and there are {count}")
    return count


def count_observed(y: Array) -> int:
    return len(y) - int(np.count_nonzero(np.isnan(y)))


def trailing_gap(y: Array) -> int:
    """How many periods have passed since the last observation."""
    return int(np.argmax(~np.isnan(y[::-1]))) if math.isnan(y[-1]) else 0


def periods_missed(y: Array) -> np.ndarray:
    """For each period, the length of the gap just before it."""
    times = np.arange(len(y))
    last_seen = np.maximum.accumulate(np.where(np.isnan(y), -1, times))
    return np.concatenate(([0], (times - last_seen)[:-1]))


def interpolated(y: Array) -> Array:
    """Gaps bridged by straight lines; good for starting values only."""
    seen = ~np.isnan(y)
    return y if seen.all() else np.interp(np.arange(len(y)), np.flatnonzero(seen), y[seen])


def magnitude(y: Array) -> float:
    return float(np.fmax.reduce(np.abs(y))) or 1.0


def seasonal_figure(y: Array, period: int, ratios: bool) -> Array:
    """Classical seasonal indices of a series with no gaps and at least two cycles."""
    window = np.ones(period + 1 - period % 2) / period
    if period % 2 == 0:
        window[0] = window[-1] = 0.5 / period
    trend = np.convolve(y, window, "valid")
    times = np.arange(len(trend)) + period // 2
    detrended = y[times] / trend if ratios else y[times] - trend
    figure = np.bincount(times % period, detrended) / np.bincount(times % period)
    return figure / figure.mean() if ratios else figure - figure.mean()


def normal_likelihood(
    variance: float, count: int, n_parameters: int, log_scale: float = 0.0
) -> Likelihood:
    """At the maximum over the variance; `log_scale` sums the logs of what divided the errors."""
    loglik = -0.5 * count * (math.log(2 * math.pi * variance) + 1) - log_scale
    return Likelihood(loglik, n_parameters, count)


def covariance_from(information: Array) -> Array:
    """The inverse of an information matrix, or NaN where it is not positive definite."""
    diagonal = np.diag(information)
    if len(diagonal) and np.isfinite(information).all() and (diagonal > 0).all():
        scale = np.outer(diagonal**-0.5, diagonal**-0.5)
        if np.linalg.eigvalsh(information * scale)[0] > 1e-10:
            return np.linalg.inv(information * scale) * scale
    return np.full(information.shape, math.nan)
