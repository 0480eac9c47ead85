"""Accuracy of point forecasts and of their limits, for many models and horizons at once."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..interface import Array
from .losses import forecast_errors

Limits = Mapping[int, tuple[Array, Array]]
"""Lower and upper limits by level in per cent."""


def naive_scales(y: Array, season: int, lengths: NDArray[np.int64]) -> Array:
    """The unit of MASE and MSIS: the seasonal naive's mean absolute error in each `y[:length]`.

    Falls back on lag 1 where there is no seasonal change to measure; NaN while `y` is constant.
    """
    scales = np.full(len(lengths), np.nan)
    for lag in sorted({1, season}):
        changes = np.full(len(y), np.nan)
        changes[lag:] = np.abs(y[lag:] - y[:-lag])
        seen = ~np.isnan(changes)
        totals = np.cumsum(np.where(seen, changes, 0.0))[lengths - 1]
        np.divide(totals, np.cumsum(seen)[lengths - 1], out=scales, where=totals > 0)
    return scales


def last_known(y: Array, lengths: NDArray[np.int64]) -> Array:
    """The random walk's forecast from each `y[:length]`."""
    return y[np.maximum.accumulate(np.where(np.isnan(y), 0, np.arange(len(y))))[lengths - 1]]


def accuracy(
    actual: Array,
    forecasts: Array,
    scale: Array | float,
    random_walk: Array,
    limits: Limits | None = None,
) -> dict[str, Array]:
    """Each metric as (models, 1 + horizons): column 0 pools the horizons. NaN where undefined.

    `forecasts` and limits are (models, origins, horizons). `actual` (NaN where there is none),
    the MASE `scale` and the `random_walk` forecast broadcast against them. Percentage errors are
    in per cent; coverage and the shares of the MSE are fractions.
    """
    errors = forecast_errors(actual, forecasts)
    seen = ~np.isnan(errors)
    mean = _averager(seen)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = np.abs(errors)
        relative = errors / np.where(actual == 0, np.nan, actual)
        symmetric = np.where(size == 0, 0.0, size / (np.abs(actual) + np.abs(forecasts)))
        scaled_mean = _averager(seen & np.isfinite(scale))
        walk_mean = _averager(seen & np.isfinite(random_walk))
        me, mse = mean(errors), mean(errors**2)
        metrics = {
            "n": _totals(seen),
            "me": me,
            "mse": mse,
            "rmse": np.sqrt(mse),
            "mae": mean(size),
            "mpe": 100 * mean(relative),
            "mape": 100 * mean(np.abs(relative)),
            "smape": 200 * mean(symmetric),
            "mase": scaled_mean(size / scale),
            "theil_u1": np.sqrt(mse) / (np.sqrt(mean(actual**2)) + np.sqrt(mean(forecasts**2))),
            "theil_u2": np.sqrt(walk_mean(errors**2) / walk_mean((actual - random_walk) ** 2)),
        }
        gap = _deviation(actual, mean) - _deviation(forecasts, mean)
        bias, variance = me**2 / mse, gap**2 / mse
        metrics["bias_share"], metrics["variance_share"] = bias, variance
        metrics["covariance_share"] = np.maximum(1 - bias - variance, 0)
        for level, (lower, upper) in (limits or {}).items():
            below, above = -forecast_errors(actual, lower), forecast_errors(actual, upper)
            miss = np.maximum(below, 0) + np.maximum(above, 0)
            score = upper - lower + miss * 200 / (100 - level)
            metrics[f"coverage_{level}"] = mean(miss == 0)
            metrics[f"width_{level}"] = mean(upper - lower)
            metrics[f"msis_{level}"] = scaled_mean(score / scale)
    return {name: np.where(np.isfinite(value), value, np.nan) for name, value in metrics.items()}


def _totals(values: np.ndarray) -> Array:
    by_horizon = values.sum(axis=1, dtype=float)
    return np.concatenate([by_horizon.sum(axis=1, keepdims=True), by_horizon], axis=1)


def _averager(seen: np.ndarray) -> Callable[[np.ndarray], Array]:
    counts = _totals(seen)
    return lambda values: _totals(np.where(seen, values, 0.0)) / counts


def _deviation(values: Array, mean: Callable[[np.ndarray], Array]) -> Array:
    """Standard deviations, from values centred first so that a large level costs no precision."""
    centres = mean(values)
    spread = mean((values - centres[:, None, 1:]) ** 2)
    spread[:, 0] = mean((values - centres[:, None, :1]) ** 2)[:, 0]
    return np.sqrt(spread)
