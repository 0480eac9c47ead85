"""Trend, season and remainder: by moving averages, or by STL."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..interface import Array, ModelError

Form = Literal["additive", "multiplicative"]

_ROBUST_PASSES = 5
_SEASONAL_WINDOW = 11


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The parts add up to the series, or multiply to it. The remainder is NaN in gaps."""

    form: Form
    trend: Array
    seasonal: Array
    remainder: Array


def moving_average(y: Array, window: int) -> Array:
    """A centred average (2×m for an even window); NaN where the window is not full."""
    weights = np.ones(window) if window % 2 else np.r_[0.5, np.ones(window - 1), 0.5]
    trend, half = np.full(len(y), np.nan), len(weights) // 2
    if len(y) >= len(weights):
        trend[half : len(y) - half] = np.convolve(y, weights / window, "valid")
    return trend


def classical(y: Array, period: int, form: Form = "additive") -> Decomposition:
    """With `period` 1 there is no season, and the trend is a moving average of five."""
    _check(y, period, form)
    remove = np.subtract if form == "additive" else np.divide
    trend = moving_average(_filled(y, period), period if period > 1 else 5)
    figure = _seasonal_means(remove(y, trend), period, 0.0 if form == "additive" else 1.0)
    seasonal = np.resize(remove(figure, figure.mean()), len(y))
    return Decomposition(form, trend, seasonal, remove(remove(y, trend), seasonal))


def stl(
    y: Array, periods: Sequence[int], form: Form = "additive", robust: bool = False
) -> Decomposition:
    """STL (Cleveland et al., 1990), on logs if multiplicative. Several seasons are summed."""
    _check(y, max(periods), form)
    values = y if form == "additive" else np.log(y)
    level = float(np.nanmean(values))
    adjusted = _filled(values - level, min(periods))
    seasons, trend = np.zeros((len(periods), len(y))), adjusted
    for _ in range(min(len(periods), 2)):
        for i, period in enumerate(sorted(periods)):
            adjusted = adjusted + seasons[i]
            trend, seasons[i] = _one_season(adjusted, period, _SEASONAL_WINDOW + 4 * i, robust)
            adjusted = adjusted - seasons[i]
    seasonal = seasons.sum(axis=0)
    parts = trend + level, seasonal, values - level - trend - seasonal
    return Decomposition(form, *(parts if form == "additive" else np.exp(parts)))


def _one_season(y: Array, period: int, window: int, robust: bool) -> tuple[Array, Array]:
    from statsmodels.tsa.seasonal import STL

    trend = _odd(1.5 * period / (1 - 1.5 / window))
    low_pass = _odd(period + 1)
    # As in R, each loess is fitted at every tenth of its window: the cost stays linear in n.
    fit = STL(
        y,
        period=period,
        seasonal=window,
        trend=trend,
        low_pass=low_pass,
        seasonal_deg=0,
        seasonal_jump=math.ceil(window / 10),
        trend_jump=math.ceil(trend / 10),
        low_pass_jump=math.ceil(low_pass / 10),
    ).fit(inner_iter=2, outer_iter=_ROBUST_PASSES * robust)
    return fit.trend, fit.seasonal


def _odd(value: float) -> int:
    return math.ceil(value) | 1


def _check(y: Array, period: int, form: Form) -> None:
    if len(y) < 2 * period or np.count_nonzero(~np.isnan(y)) <= period:
        raise ModelError(f"a decomposition needs two seasons, {2 * period} periods")
    if form == "multiplicative" and np.nanmin(y) <= 0:
        raise ModelError("a multiplicative decomposition needs positive values")


def _seasonal_means(values: Array, period: int, default: float) -> Array:
    at = np.flatnonzero(~np.isnan(values))
    counts = np.bincount(at % period, minlength=period)
    totals = np.bincount(at % period, values[at], period)
    return np.where(counts > 0, totals / np.maximum(counts, 1), default)


def _filled(y: Array, period: int) -> Array:
    """Interpolate gaps with the season taken out, so that a missing peak is filled as a peak."""
    gaps = np.isnan(y)
    if not gaps.any():
        return y
    time, seasonal = np.arange(len(y)), np.zeros(len(y))
    for _ in range(3):
        adjusted = np.interp(time, time[~gaps], (y - seasonal)[~gaps])
        figure = _seasonal_means(y - moving_average(adjusted, period), period, 0.0)
        seasonal = np.resize(figure - figure.mean(), len(y))
    filled = np.interp(time, time[~gaps], (y - seasonal)[~gaps]) + seasonal
    floor = np.nanmin(y) / 2 if np.nanmin(y) > 0 else -np.inf
    return np.where(gaps, np.maximum(filled, floor), y)
