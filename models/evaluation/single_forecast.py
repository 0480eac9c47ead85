"""Tests of one forecaster's record: direction, rationality, and the limits' coverage."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array
from .comparison import TOO_FEW, enough_origins
from .losses import MIN_ORIGINS, TIE

OVERLAPPING = "This test needs forecasts one period ahead."


class Result(NamedTuple):
    """Where `p_value` is NaN, `note` says why."""

    statistic: float = math.nan
    p_value: float = math.nan
    note: str | None = None


def record_tests(
    actual: Array,
    forecast: Array,
    last_known: Array,
    limits: Mapping[int, tuple[Array, Array]],
    span: int = 1,
) -> dict[str, Result]:
    """Every test, by name, on the periods that have what it needs."""
    seen = ~np.isnan(actual + forecast)
    moved = seen & ~np.isnan(last_known)
    changes = (actual - last_known)[moved], (forecast - last_known)[moved]
    tests = {
        "pesaran_timmermann": pesaran_timmermann(*changes, span),
        "mincer_zarnowitz": mincer_zarnowitz(actual[seen], forecast[seen], span),
    }
    for level, (lo, hi) in limits.items():
        inside = ((lo <= actual) & (actual <= hi))[seen & ~np.isnan(lo + hi)]
        tests[f"kupiec_{level}"] = kupiec(inside, level, span)
        tests[f"christoffersen_{level}"] = christoffersen(inside, level, span)
    return tests


def pesaran_timmermann(actual_change: Array, forecast_change: Array, span: int = 1) -> Result:
    """That the forecast rises and falls independently of the actual (1992). One-sided."""
    n = len(actual_change)
    if span > 1 or n < MIN_ORIGINS:
        return Result(note=OVERLAPPING if span > 1 else TOO_FEW)
    rose, called = actual_change > 0, forecast_change > 0
    p, q = float(rose.mean()), float(called.mean())
    # The paper's V(P) − V(P*), multiplied out.
    variance = 4 * p * q * (1 - p) * (1 - q) * (n - 1) / n**2
    if not variance:
        return Result(note="The actual or the forecast never changes direction.")
    statistic = (float(np.mean(rose == called)) - p * q - (1 - p) * (1 - q)) / math.sqrt(variance)
    return Result(statistic, float(special.ndtr(-statistic)))


def mincer_zarnowitz(actual: Array, forecast: Array, span: int = 1) -> Result:
    """That actual = 0 + 1·forecast + error (1969): the F test of both coefficients.

    Where errors overlap, it is the Wald test over two, with Newey-West errors to lag 2(span − 1).
    """
    n = len(actual)
    if not enough_origins(n, span):
        return Result(note=TOO_FEW)
    if np.ptp(forecast) <= TIE * np.abs(forecast).max():
        return Result(note="The forecast never varies.")
    design = np.ones((n, 2))
    centred = forecast - forecast.sum() / n
    spread = math.sqrt(centred @ centred / n)
    design[:, 1], errors = centred / spread, (actual - forecast) / spread
    coefficients = design.T @ errors / n  # the columns are orthonormal
    residuals = errors - design @ coefficients
    if np.abs(residuals).max() <= TIE * max(np.abs(errors).max(), 1.0):
        return Result(note="The actual is an exact function of the forecast.")
    if span == 1:
        form = coefficients @ coefficients * (n - 2) / (residuals @ residuals)
    else:
        scores, lags = design * residuals[:, None], 2 * (span - 1)
        covariance = scores.T @ scores / (n - 2)
        for lag in range(1, lags + 1):
            cross = scores[lag:].T @ scores[:-lag] / (n - 2)
            covariance += (1 - lag / (lags + 1)) * (cross + cross.T)
        form = coefficients @ np.linalg.pinv(covariance) @ coefficients
    statistic = float(n * form / 2)
    return Result(statistic, float(special.fdtrc(2, (n - 2) / (2 * span - 1), statistic)))


def kupiec(inside: NDArray[np.bool_], level: float, span: int = 1) -> Result:
    """That the limits hold `level` per cent of outcomes (1995): a likelihood ratio, 1 df."""
    if span > 1 or len(inside) < MIN_ORIGINS:
        return Result(note=OVERLAPPING if span > 1 else TOO_FEW)
    statistic = 2 * (_bernoulli(inside) - _bernoulli(inside, level / 100))
    return Result(statistic, float(special.chdtrc(1, max(statistic, 0.0))))


def christoffersen(inside: NDArray[np.bool_], level: float, span: int = 1) -> Result:
    """That they hold as often after a miss as after a hit, and at `level` (1998). 2 df."""
    if span > 1 or len(inside) < MIN_ORIGINS:
        return Result(note=OVERLAPPING if span > 1 else TOO_FEW)
    before, after = inside[:-1], inside[1:]
    markov = _bernoulli(after[before]) + _bernoulli(after[~before])
    statistic = 2 * (markov - _bernoulli(after, level / 100))
    return Result(statistic, float(special.chdtrc(2, max(statistic, 0.0))))


def _bernoulli(hits: NDArray[np.bool_], chance: float | None = None) -> float:
    """The log-likelihood at `chance`, or at its maximum."""
    count, n = int(hits.sum()), len(hits)
    chance = count / max(n, 1) if chance is None else chance
    return float(special.xlogy(count, chance) + special.xlogy(n - count, 1 - chance))
