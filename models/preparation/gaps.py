"""Stand-ins for missing values, for the few steps that cannot skip them."""

import numpy as np

from ..interface import Array


def filled(y: Array, period: int = 1) -> Array:
    """Interpolate across gaps, keeping the seasonal pattern where there are two cycles of it."""
    known = ~np.isnan(y)
    if known.all():
        return y
    t = np.arange(len(y))
    result = np.interp(t, t[known], y[known])
    if period < 2 or known.sum() < 2 * period:
        return result
    seasons = t % period
    counts = np.maximum(np.bincount(seasons[known], minlength=period), 1)
    for _ in range(2):
        detrended = (y - moving_average(result, period))[known]
        pattern = (np.bincount(seasons[known], detrended, period) / counts)[seasons]
        result = np.interp(t, t[known], (y - pattern)[known]) + pattern
    return np.where(known, y, result)


def moving_average(y: Array, period: float) -> Array:
    """The centred average over one cycle, continued to both ends along its slope there."""
    half = int(np.ceil((period - 1) / 2))
    window = np.ones(2 * half + 1)
    window[[0, -1]] = (period - 2 * half + 1) / 2
    middle = np.convolve(y - y[0], window / period, "valid") + y[0]
    span = min(len(middle) - 1, 2 * half)
    steps = np.arange(1, half + 1) / max(span, 1)
    before = middle[0] - (middle[span] - middle[0]) * steps[::-1]
    after = middle[-1] + (middle[-1] - middle[-1 - span]) * steps
    return np.concatenate([before, middle, after])
