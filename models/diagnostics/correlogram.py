"""Autocorrelations and partial autocorrelations."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from ..interface import Array

Z_95 = 1.959963984540054
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Correlogram:
    """Lags 1, 2, ...; 95% of the correlations of white noise lie within ±`band`."""

    acf: Array
    pacf: Array
    band: float


def varies(values: Array, level: Array | None = None) -> bool:
    """Whether `values` move by more than the rounding of `level`, which they were derived from."""
    observed = values[~np.isnan(values)]
    if len(observed) < 2:
        return False
    size = np.nanmax(np.abs(observed if level is None else level))
    return bool(observed.max() - observed.min() > _ROUNDING * size)


def default_lags(n: int, period: int = 1) -> int:
    """Enough to show two seasons, but no more than half the sample."""
    return min(max(int(10 * math.log10(max(n, 1))), 2 * period + 1), n // 2)


def correlogram(y: Array, lags: int) -> Correlogram:
    acf = autocorrelations(y, lags)
    return Correlogram(acf, _durbin_levinson(acf), Z_95 / math.sqrt(np.count_nonzero(y == y)))


def autocorrelations(y: Array, lags: int) -> Array:
    """Lags 1 to `lags`. Gaps count as the mean, which keeps the sequence positive definite."""
    return _autocorrelations(np.require(y, np.float64, ["C", "W"]), lags)


@njit(cache=True, error_model="numpy")
def _autocorrelations(y: Array, lags: int) -> Array:
    total, count = 0.0, 0
    for value in y:
        if not math.isnan(value):
            total += value
            count += 1
    centred, squares = np.zeros(len(y)), 0.0
    for t in range(len(y)):
        if not math.isnan(y[t]):
            centred[t] = y[t] - total / count
            squares += centred[t] ** 2
    acf = np.zeros(lags)
    for lag in range(1, lags + 1):
        products = 0.0
        for t in range(lag, len(y)):
            products += centred[t] * centred[t - lag]
        acf[lag - 1] = products / squares
    return acf


@njit(cache=True, error_model="numpy")
def _durbin_levinson(acf: Array) -> Array:
    pacf, phi, variance = np.zeros(len(acf)), np.zeros(len(acf)), 1.0
    for k in range(len(acf)):
        unexplained = acf[k]
        for j in range(k):
            unexplained -= phi[j] * acf[k - 1 - j]
        pacf[k] = phi[k] = unexplained / variance
        for j in range((k + 1) // 2):
            low, high = phi[j], phi[k - 1 - j]
            phi[j], phi[k - 1 - j] = low - pacf[k] * high, high - pacf[k] * low
        variance *= 1 - pacf[k] ** 2
    return pacf
