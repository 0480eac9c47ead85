"""The ETS recursions, their derivatives and the scoring search (Hyndman et al., 2008).

A parameter vector is alpha, beta/alpha, gamma/(1 - alpha), phi, level, slope and the first m - 1
seasonal states, so that the usual region is a box. A term that a form lacks is held at zero.
Nothing here depends on the data's units: the search scales each step by the information matrix.
"""

import math

import numpy as np
from numba import njit

from ..interface import Array

ALPHA, BETA, GAMMA, PHI, LEVEL, SLOPE, SEASON = range(7)
_MAX_STEPS = 200
_LONGEST_MOVE = 0.3
_BLOCK = 136  # periods whose derivatives are held at once, so that they stay in the cache


@njit(cache=True, error_model="numpy")
def run_filter(
    y: Array, x: Array, relative: bool, ratios: bool, paths: Array
) -> tuple[float, float]:
    """Fill `paths`; return the sum of squared errors and that of the logs of their scales.

    The first is infinite where a multiplicative form meets a state that is not positive.
    `relative` and `ratios` mark a multiplicative error and season. The rows of `paths` are the
    error, and the level, slope and seasonal state that each period inherits; it has m more
    columns than `y`, so that it ends with the states to forecast from.
    """
    n, m = y.size, x.size - SEASON + 1
    alpha, phi = x[ALPHA], x[PHI]
    beta, gamma = alpha * x[BETA], (1 - alpha) * x[GAMMA]
    level, slope = x[LEVEL], x[SLOPE]
    paths[3, m - 1] = m if ratios else 0.0
    for j in range(m - 1):
        paths[3, j] = x[SEASON + j]
        paths[3, m - 1] -= x[SEASON + j]
    total, log_scale, product = 0.0, 0.0, 1.0
    for t in range(n):
        paths[1, t], paths[2, t] = level, slope
        slope *= phi
        level += slope
        season = paths[3, t]
        mean = level * season if ratios else level + season
        if (relative and not mean > 0) or (ratios and not (level > 0 and season > 0)):
            return math.inf, 0.0
        error = y[t] - mean
        paths[0, t] = error / mean if relative else error
        if math.isnan(y[t]):
            error = 0.0
        else:
            total += paths[0, t] ** 2
            product *= mean if relative else 1.0
            if not 1e-100 < product < 1e100:  # one log for many periods
                log_scale, product = log_scale + math.log(product), 1.0
        paths[3, t + m] = season + gamma * (error / level if ratios else error)
        if ratios:
            error /= season
        level += alpha * error
        slope += beta * error
    paths[1, n], paths[2, n] = level, slope
    return total, log_scale + math.log(product)


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def score(
    y: Array, x: Array, relative: bool, ratios: bool, paths: Array, variance: float, out: Array
) -> None:
    """From filtered `paths`, the information's lower triangle, then a row of scores, in `out`."""
    n, p = y.size, x.size
    m = p - SEASON + 1
    alpha, phi = x[ALPHA], x[PHI]
    beta, gamma = alpha * x[BETA], (1 - alpha) * x[GAMMA]
    # Derivatives of the m seasonal states, the level and the slope; then of each forecast,
    # with a last row for the likelihood's derivative by that forecast.
    state = np.zeros((m + 2, p))
    forecast = np.zeros((p + 1, _BLOCK))
    state[m, LEVEL] = state[m + 1, SLOPE] = 1.0
    for j in range(m - 1):
        state[j, SEASON + j], state[m - 1, SEASON + j] = 1.0, -1.0
    j = 0
    for t in range(n):
        row, slope, season = t % _BLOCK, paths[2, t], paths[3, t]
        level = paths[1, t] + phi * slope
        by_level, by_season = (season, level) if ratios else (1.0, 1.0)
        mean = level * season if ratios else level + season
        seen = 0.0 if math.isnan(y[t]) else 1.0
        error = y[t] - mean if seen else 0.0
        weight = seen / mean if relative else seen
        level_error, season_error = error / by_level, error / by_season
        level_gain, season_gain = seen / by_level, seen / by_season
        level_cross = level_error * level_gain if ratios else 0.0
        season_cross = season_error * season_gain if ratios else 0.0
        for i in range(p):
            d_slope = phi * state[m + 1, i] + (slope if i == PHI else 0.0)
            d_level, d_season = state[m, i] + d_slope, state[j, i]
            d_mean = by_level * d_level + by_season * d_season
            forecast[i, row] = weight * d_mean
            d_error = level_gain * d_mean + level_cross * d_season
            state[m, i] = d_level - alpha * d_error
            state[m + 1, i] = d_slope - beta * d_error
            state[j, i] = d_season - gamma * (season_gain * d_mean + season_cross * d_level)
        state[m, ALPHA] += level_error
        state[m + 1, ALPHA] += x[BETA] * level_error
        state[m + 1, BETA] += alpha * level_error
        state[j, ALPHA] -= x[GAMMA] * season_error
        state[j, GAMMA] += (1 - alpha) * season_error
        error *= weight
        forecast[p, row] = error * (1 + error) - variance if relative else error
        j = j + 1 if j + 1 < m else 0
        if row == _BLOCK - 1 or t == n - 1:
            for i in range(p + 1):
                for k in range(min(i + 1, p)):
                    total = 0.0
                    for r in range(row + 1):
                        total += forecast[i, r] * forecast[k, r]
                    out[i, k] = total / variance + (out[i, k] if t >= _BLOCK else 0.0)
        if t % 32 == 31:
            # The start's influence dies away, and subnormal numbers are very slow.
            for k in range(m + 2):
                for i in range(p):
                    if abs(state[k, i]) < 1e-100:
                        state[k, i] = 0.0


@njit(cache=True, error_model="numpy")
def _damped_step(system: Array, free: Array, damping: float, factor: Array, step: Array) -> float:
    """Solve for the free coordinates by Cholesky; return score times step, about twice the gain."""
    p = step.size
    gain = 0.0
    for i in range(p):
        total = system[p, i]
        for k in range(i + 1):
            value = system[i, k] * (1 + damping) if k == i else system[i, k]
            for j in range(k):
                value -= factor[i, j] * factor[k, j]
            if k < i:
                factor[i, k] = value * factor[k, k]
                total -= factor[i, k] * step[k]
            else:
                factor[i, i] = 1 / math.sqrt(value) if free[i] and value > 0 else 0.0
        step[i] = total * factor[i, i]
        gain += step[i] ** 2
    for i in range(p - 1, -1, -1):
        for k in range(i + 1, p):
            step[i] -= factor[k, i] * step[k]
        step[i] *= factor[i, i]
    return gain


@njit(cache=True, error_model="numpy")
def estimate(
    y: Array,
    x: Array,
    relative: bool,
    ratios: bool,
    limits: Array,
    least_variance: float,
    tolerance: float,
) -> float:
    """Move `x` to a maximum of the likelihood by damped Fisher scoring; return minus its log.

    `limits` has a row for each of the first six parameters: lower and upper bound, then a and b
    of a penalty -a log(x) - b log(1 - x). The value returned leaves constants out.
    """
    p = x.size
    count = 0.0
    for t in range(y.size):
        count += 0.0 if math.isnan(y[t]) else 1.0
    paths = np.zeros((4, y.size + p - SEASON + 1))
    system, factor = np.zeros((p + 1, p)), np.zeros((p, p))
    trial, step, free = np.zeros(p), np.zeros(p), np.zeros(p)
    for i in range(p):
        trial[i] = x[i]
    best, damping, expected = math.inf, 1e-3, 0.0
    for attempt in range(_MAX_STEPS):
        squares, log_scale = run_filter(y, trial, relative, ratios, paths)
        variance = max(squares / count, least_variance)
        value = 0.5 * count * math.log(variance) + log_scale
        for i in range(LEVEL):
            if limits[i, 2] + limits[i, 3] > 0:
                value -= limits[i, 2] * math.log(trial[i]) + limits[i, 3] * math.log(1 - trial[i])
        if value < best:
            gain, best = best - value, value
            for i in range(p):
                x[i] = trial[i]
            if variance == least_variance:
                break
            if attempt > 1:
                damping = max(damping * (0.2 if gain > 0.25 * expected else 3.0), 1e-8)
            score(y, x, relative, ratios, paths, variance, system)
            for i in range(LEVEL):
                if limits[i, 2] + limits[i, 3] > 0:
                    system[p, i] += limits[i, 2] / x[i] - limits[i, 3] / (1 - x[i])
                    system[i, i] += limits[i, 2] / x[i] ** 2 + limits[i, 3] / (1 - x[i]) ** 2
        elif attempt == 0:
            break
        else:
            damping = max(damping * 8, 0.02)
        for i in range(p):
            # The first step settles the initial states alone, as their guess may be poor.
            free[i] = 1.0 if attempt > 0 or i >= LEVEL else 0.0
            if i < SEASON and x[i] == limits[i, 1 if system[p, i] > 0 else 0]:
                free[i] = 0.0
        blocked = True
        while blocked:
            expected = _damped_step(system, free, damping, factor, step)
            blocked = False
            for i in range(SEASON):
                if free[i] and x[i] == limits[i, 1 if step[i] > 0 else 0]:
                    free[i], blocked = 0.0, True
        if attempt > 0 and not expected > tolerance:
            break
        share = 1.0
        for i in range(LEVEL):
            if step[i] != 0:
                # Stop short of a penalised edge; land on a plain bound, despite rounding.
                side = 1 if step[i] > 0 else 0
                penalised = limits[i, 2 + side] > 0
                room = 0.8 * (side - x[i]) if penalised else 1.000001 * (limits[i, side] - x[i])
                share = min(share, room / step[i], _LONGEST_MOVE / abs(step[i]))
        expected *= share
        for i in range(p):
            trial[i] = x[i] + share * step[i]
            if i < SEASON:
                trial[i] = min(max(trial[i], limits[i, 0]), limits[i, 1])
    return best


@njit(cache=True, error_model="numpy")
def project(
    x: Array, relative: bool, ratios: bool, paths: Array, origin: int, variance: float, out: Array
) -> None:
    """Means and variances, in the rows of `out`, of the periods from `origin` on.

    Each future error's effect is taken to first order, which is exact without seasonal ratios.
    """
    m, horizon = x.size - SEASON + 1, out.shape[1]
    alpha, phi = x[ALPHA], x[PHI]
    beta, gamma = alpha * x[BETA], (1 - alpha) * x[GAMMA]
    level, slope = paths[1, origin], paths[2, origin]
    # Covariances of the level and slope, then of each seasonal state with those and with itself.
    level_level = level_slope = slope_slope = 0.0
    seasonal = np.zeros((m, 3))
    for h in range(horizon):
        j = h % m
        slope *= phi
        level += slope
        level_level += 2 * phi * level_slope + phi * phi * slope_slope
        level_slope = phi * level_slope + phi * phi * slope_slope
        slope_slope *= phi * phi
        for k in range(m):
            seasonal[k, 1] *= phi
            seasonal[k, 0] += seasonal[k, 1]
        season = paths[3, origin + j]
        by_level, by_season = (season, level) if ratios else (1.0, 1.0)
        mean = level * season if ratios else level + season
        inherited = by_level**2 * level_level + by_season**2 * seasonal[j, 2]
        inherited += 2 * by_level * by_season * seasonal[j, 0]
        fresh = variance * (mean * mean + inherited) if relative else variance
        out[0, h], out[1, h] = mean, inherited + fresh
        to_level, to_slope = alpha / by_level, beta / by_level
        # A trend that nears zero would blow a seasonal ratio up, so its divisor stops falling.
        to_season = gamma / max(level, 0.5 * paths[1, origin]) if ratios else gamma
        level_level += fresh * to_level * to_level
        level_slope += fresh * to_level * to_slope
        slope_slope += fresh * to_slope * to_slope
        seasonal[j, 0] += fresh * to_season * to_level
        seasonal[j, 1] += fresh * to_season * to_slope
        seasonal[j, 2] += fresh * to_season * to_season
