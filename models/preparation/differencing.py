"""How often to difference: the season first, by its strength, then the level, by KPSS."""

import math
from dataclasses import dataclass

import numpy as np

from ..interface import Array, Sample
from .gaps import filled
from .regressors import unexplained

STRONG_SEASON = 0.64
"""The threshold of Wang, Smith and Hyndman's measure that R's forecast package uses."""
_KPSS_CRITICAL = (0.463, 1.5)
"""5% for the first difference. A second lets the slope wander, and needs far more evidence."""
_MOST_DIFFERENCES = 2


@dataclass(frozen=True)
class Differencing:
    d: int
    D: int
    seasonal_strength: float


def choose_differencing(sample: Sample) -> Differencing:
    period = sample.period
    y = filled(sample.y if sample.x is None else unexplained(sample.y, sample.x), period)
    spread = y.std()
    if not spread > 0:
        return Differencing(0, 0, math.nan)
    y = (y - y.mean()) / spread
    strength = seasonal_strength(y, period)
    seasonal = int(strength > STRONG_SEASON)
    if seasonal:
        y = y[period:] - y[:-period]
    d = 0
    while d + seasonal < _MOST_DIFFERENCES and len(y) > 3 and _kpss(y) > _KPSS_CRITICAL[d]:
        y, d = np.diff(y), d + 1
    return Differencing(d, seasonal, strength)


def seasonal_strength(y: Array, period: int) -> float:
    """The share of the detrended variance that STL gives to the season; NaN under two cycles."""
    # Exactly two cycles will do only where a seasonal difference leaves enough to fit on.
    if period < 2 or len(y) < 2 * period + (period < 12):
        return math.nan
    from statsmodels.tsa.seasonal import STL

    jump = max(period // 6, 1)
    parts = STL(
        y, period, seasonal=11, seasonal_deg=0, seasonal_jump=2, trend_jump=jump, low_pass_jump=jump
    ).fit(inner_iter=2)
    detrended = np.var(parts.seasonal + parts.resid)
    if detrended <= 1e-16 * np.var(y):
        return 0.0
    return float(np.clip(1 - np.var(parts.resid) / detrended, 0, 1))


def _kpss(y: Array) -> float:
    """KPSS with the short lag window of R's `ndiffs`; `y` was standardised before differencing."""
    n, centred = len(y), y - y.mean()
    variance = centred @ centred
    if variance < 1e-16 * n:
        return 0.0
    lags = int(3 * math.sqrt(n) / 13)
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag])
    sums = np.cumsum(centred)
    return float(sums @ sums / (n * variance))
