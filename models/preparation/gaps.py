"""Missing values: stand-ins for the few steps that cannot skip them, and seasons never seen."""

import numpy as np
from numpy.typing import NDArray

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


def never_seen(y: Array, seasons: tuple[float, ...], horizon: int) -> NDArray[np.bool_]:
    """The periods ahead whose time of the cycle has come round twice or more, always in a gap.

    In a long cycle, anything seen within a twenty-fifth of it counts.
    """
    n, unseen = len(y), np.zeros(horizon, bool)
    if not np.isnan(y).any():
        return unseen
    seen_before = np.append(0, np.cumsum(~np.isnan(y)))
    for season in seasons:
        length, reach = round(season), int(season // 25)
        t = np.arange(n + horizon)
        phase = np.floor(t % season).astype(int) % length
        nearby = seen_before[(t[:n] + reach + 1).clip(max=n)] - seen_before[(t[:n] - reach).clip(0)]
        times = np.bincount(phase[:n], minlength=length)
        unseen |= ((times >= 2) & (np.bincount(phase[:n], nearby, length) == 0))[phase[n:]]
    return unseen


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
