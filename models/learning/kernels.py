"""What a series looks like from any origin, on a scale that all series share.

A plain smoother gives each origin a base forecast and the size of its errors. The features and the
target are distances from that base, in that size. Column t of the states rests on periods up to t.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..interface import Array

(LEVEL, QUICK, SLOW, SLOWEST, ADJUSTED, SEASON, QUICK_SEASON, SWING, TRUST, DRIFT, SLOW_DRIFT,
 NEAR_ERROR, FAR_ERROR, ZEROS, IDLE) = range(15)  # fmt: skip
FEATURES = 24
SHARE_OF_ZEROS, DISTANCES = 4, slice(7, FEATURES)  # among the features
_BORROWED_ERRORS = 3.0  # the relatives' spread counts for this many of the series' own errors


@njit(cache=True, error_model="numpy")
def states(y: Array, season: int, lead: int, borrowed: Array, spread: float) -> Array:
    """`borrowed` is the relatives' season in each period. The first value must be known."""
    n = y.size
    out, filled, means = np.zeros((15, n)), np.empty(n), np.zeros(n)
    memory = 1 / max(30, 2 * season)
    level = quick = slow = slowest = y[0] - borrowed[0]
    drift, slow_drift, zeros, idle, total, seen = 0.0, 0.0, 0.0, 0.0, 0.0, 0
    near, far, far_seen, agreement, size = spread, 1.5 * spread, 0, 0.0, 0.0
    gains = np.full(4, 0.0)  # recent errors of the four levels
    for t in range(n):
        usual = out[SEASON, t - season] if t >= season > 1 else borrowed[t]
        lately = out[QUICK_SEASON, t - season] if t >= season > 1 else borrowed[t]
        trust = min(max((agreement + 0.9 * near**2) / (size + near**2 + 1e-300), 0.0), 1.0)
        known = not math.isnan(y[t])
        filled[t] = y[t] if known else level + trust * usual
        total += filled[t] - (filled[t - season] if t >= season else 0.0)
        means[t], swing, adjusted = total / season, usual, filled[t] - trust * usual
        if known and t >= season - 1 and season > 1:
            slope = (means[t] - means[t - season]) / season if t >= 2 * season - 1 else 0.0
            swing = y[t] - means[t] - slope * (season - 1) / 2
            agreement += usual * swing - memory * agreement
            size += usual * usual - memory * size
            visits = (t + 1) // season + (0.5 if borrowed[t] else 0.0)
            usual += max(0.15 if season > 8 else 0.08, 1 / visits) * (swing - usual)
            lately += max(0.4, 1 / visits) * (swing - lately)
        if known and t:
            seen += 1
            rate = max(memory, 1 / (seen + _BORROWED_ERRORS))
            near += rate * (abs(adjusted - level) - near)
            if t >= lead:
                far_seen += 1
                error = abs(adjusted - out[LEVEL, t - lead])
                far += max(memory / 2, 1 / (far_seen + _BORROWED_ERRORS)) * (error - far)
            else:
                far = 1.5 * near
            for i, guess in enumerate((out[ADJUSTED, t - 1], quick, slow, slowest)):
                gains[i] += rate * (abs(adjusted - guess) - gains[i])
            before = quick
            quick += max(0.4, 1 / (seen + 1)) * (adjusted - quick)
            slow += max(0.12, 1 / (seen + 1)) * (adjusted - slow)
            slowest += max(0.03, 1 / (seen + 1)) * (adjusted - slowest)
            drift += max(0.12, 1 / (seen + 3)) * (quick - before - drift)
            slow_drift += max(0.015, 1 / (seen + 3)) * (quick - before - slow_drift)
            # The base follows whichever level has lately been the best guess.
            weights, level, least = 0.0, 0.0, min(gains[0], gains[1], gains[2], gains[3])
            for i, guess in enumerate((adjusted, quick, slow, slowest)):
                weight = ((least + 1e-300) / (gains[i] + 1e-300)) ** 10
                weights, level = weights + weight, level + weight * guess
            level /= weights
        if known:
            zeros += max(memory, 1 / (seen + 1)) * ((y[t] == 0) - zeros)
            idle = idle + 1 if y[t] == 0 else 0.0
        out[:, t] = (level, quick, slow, slowest, adjusted, usual, lately, swing, trust, drift,
                     slow_drift, near, far, zeros, idle)  # fmt: skip
    return out


@njit(cache=True, error_model="numpy")
def features(
    state: Array,
    origins: NDArray[np.int64],
    steps: NDArray[np.int64],
    season: int,
    long_season: int,
    lead: int,
    borrowed: Array,
    least: float,
    logged: bool,
) -> tuple[Array, Array, Array]:
    """For the period `steps` after each origin: the features, the base and the scale."""
    x = np.full((origins.size, FEATURES), np.nan)
    bases, scales = np.empty(origins.size), np.empty(origins.size)
    for row in range(origins.size):
        t, h = origins[row], steps[row]
        now, alike = state[:, t], t + h - season * -(-h // season)
        level, near = now[LEVEL], max(now[NEAR_ERROR], least)
        growth = max(now[FAR_ERROR] / near, 1.0)
        scale = near * growth ** (math.log(h) / math.log(max(lead, 2)))
        own = alike >= 0 and season > 1
        seasonal = now[TRUST] * (state[SEASON, alike] if own else borrowed[t + h])
        bases[row], scales[row], f = level + seasonal, scale, x[row]
        f[0], f[1], f[2], f[3] = h, growth, now[TRUST], min(t / max(season, 4), 6.0)
        f[4], f[5] = now[ZEROS], now[IDLE] * (1 - now[ZEROS])
        f[6] = near if logged else near / (abs(level) + near)
        for i, kind in enumerate((ADJUSTED, QUICK, SLOW, SLOWEST)):
            f[7 + i] = (now[kind] - level) / scale
        f[11], f[12] = h * now[DRIFT] / scale, h * now[SLOW_DRIFT] / scale
        if t:
            f[13] = (now[ADJUSTED] - state[ADJUSTED, t - 1]) / scale
        if t >= season:
            f[14] = (now[ADJUSTED] - state[ADJUSTED, t - season]) / scale
        f[15], f[16] = seasonal / scale, (borrowed[t + h] - seasonal) / scale
        if own:
            f[17] = (state[QUICK_SEASON, alike] - seasonal) / scale
            f[18] = (state[SWING, alike] - seasonal) / scale
            f[19] = (state[ADJUSTED, alike] - level) / scale
        back = long_season * -(-h // max(long_season, 1))
        if long_season and t >= back:
            then = state[LEVEL, t - back]
            f[20] = (state[ADJUSTED, t + h - back] - then) / scale
            f[21] = (state[QUICK, min(t + h - back + 1, t)] - then) / scale
            f[22] = (state[ADJUSTED, t + h - back] - level) / scale
            if t >= back + long_season:
                earlier = t - back - long_season
                f[23] = (state[ADJUSTED, earlier + h] - state[LEVEL, earlier]) / scale
    return x, bases, scales
