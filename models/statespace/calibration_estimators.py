"""The calibration model y[t] = w[t] beta[t] + e[t], with beta an AR(p) around its mean.

Estimates travel as one vector: the mean, the p coefficients, the variance of the state's shocks
and that of e. Both y and w should be of order one.
"""

import math

import numpy as np
from numba import njit

from ..interface import Array
from ..optimise import VALUE, advance, start
from .kalman import Filtered, System
from .recursions import concentrate, run_filter

MEAN, COEFFICIENTS, STATE_VARIANCE, NOISE = 0, slice(1, -2), -2, -1

_LARGEST_PARTIAL = 0.9999
_LARGEST_MOMENT_ROOT = 0.99
_SMALLEST_WEIGHT = 0.1  # y / w says little but noise where w is nearly zero


def _companion(coefficients: Array) -> Array:
    transition = np.eye(len(coefficients), k=-1)
    transition[0] = coefficients
    return transition


def _unit_covariance(transition: Array) -> Array:
    """The state's stationary covariance when its shocks have variance one."""
    p = len(transition)
    product = (transition[:, None, :, None] * transition[None, :, None, :]).reshape(p * p, p * p)
    return np.linalg.solve(np.eye(p * p) - product, np.eye(p * p)[0]).reshape(p, p)


def design_of(w: Array, order: int) -> Array:
    design = np.zeros((len(w), order))
    design[:, 0] = w
    return design


def filter_with(estimates: Array, y: Array, w: Array, keep_gains: bool = False) -> Filtered:
    """The filter of y - mean w, whose state is beta's distance from its mean."""
    transition = _companion(estimates[COEFFICIENTS])
    p = len(transition)
    disturbance = np.zeros((p, p))
    disturbance[0, 0] = estimates[STATE_VARIANCE]
    covariance = estimates[STATE_VARIANCE] * _unit_covariance(transition)
    noise = float(estimates[NOISE])
    system = System(design_of(w, p), transition, noise, disturbance, covariance, np.zeros((p, p)))
    return system.filter(y - estimates[MEAN] * w, keep_gains)


@njit(cache=True, error_model="numpy")
def _maximise(y: Array, design: Array, x: Array, estimates: Array) -> float:
    """x is the mean, the partial autocorrelations before tanh, and the angle whose squared sine is
    the state's share of the variance."""
    n, p = len(y), len(x) - 2
    centred, record, no_gains = np.zeros(n), np.zeros((n, 3)), np.zeros((0, 2, p))
    state, correlations, earlier = np.zeros(p), np.zeros(p + 1), np.zeros(p)
    transition, disturbance = np.zeros((p, p)), np.zeros((p, p))
    covariance, diffuse = np.zeros((p, p)), np.zeros((p, p))
    search, searching = start(x, 200, 1e-9), True
    while True:
        correlations[0], unexplained = 1.0, 1.0
        for k in range(p):  # Durbin and Levinson's recursion
            partial = _LARGEST_PARTIAL * math.tanh(x[1 + k])
            correlations[k + 1] = partial * unexplained
            for j in range(k):
                earlier[j] = transition[0, j]
                correlations[k + 1] += earlier[j] * correlations[k - j]
            for j in range(k):
                transition[0, j] = earlier[j] - partial * earlier[k - 1 - j]
            transition[0, k] = partial
            unexplained *= 1.0 - partial * partial
        share = math.sin(x[p + 1]) ** 2
        disturbance[0, 0] = share * unexplained
        for i in range(p):
            state[i] = 0.0
            if i > 0:
                transition[i, i - 1] = 1.0
            for j in range(p):
                covariance[i, j] = share * correlations[abs(i - j)]
        for t in range(n):
            centred[t] = y[t] - x[0] * design[t, 0]
        noise = 1.0 - share
        run_filter(
            centred,
            design,
            transition,
            noise,
            disturbance,
            state,
            covariance,
            diffuse,
            record,
            no_gains,
        )
        value, factor, _ = concentrate(centred, record)
        if not searching:
            estimates[0] = x[0]
            for j in range(p):
                estimates[1 + j] = transition[0, j]
            estimates[p + 1], estimates[p + 2] = factor * disturbance[0, 0], factor * noise
            return search[VALUE]
        searching = advance(search, x, value)


def maximum_likelihood(y: Array, w: Array, order: int) -> tuple[Array, tuple[str, ...]]:
    """A persistent state under much noise and a fleeting one under little can both be peaks."""
    design, ends = design_of(w, order), []
    for first_partial, angle in ((0.3, 1.1), (1.4, 0.7)):
        x, estimates = np.zeros(order + 2), np.empty(order + 3)
        x[1], x[-1] = first_partial, angle
        ends.append((_maximise(y, design, x, estimates), estimates))
    estimates = min(ends, key=lambda end: end[0])[1]
    variances = estimates[STATE_VARIANCE:]
    if variances[1] < 1e-6 * variances[0] and w.all():
        variances[1] = 0.0
    return estimates, ()


def last_lag(n: int) -> int:
    """Costa and Alpuim's choices, joined by straight lines."""
    return round(float(np.interp(n, (0, 50, 100, 200, 500), (0, 45, 80, 60, 50))))


def distribution_free(y: Array, w: Array, order: int) -> tuple[Array, tuple[str, ...]]:
    """Costa and Alpuim's (2010) moment estimators, and a note for each one put back in range."""
    notes = []
    known = ~np.isnan(y)
    used = known & (np.abs(w) >= _SMALLEST_WEIGHT * np.abs(w[known]).mean())
    if (used != known).any():
        notes.append("periods where the trend is near zero are left out of the estimates")
    n, lags = int(used.sum()), min(max(last_lag(len(y)), 2 * order + 1), len(y) - 1)
    z = np.divide(y, w, out=np.zeros(len(y)), where=used)
    mean = z.sum() / n
    z = np.where(used, z - mean, 0.0)
    gamma = np.correlate(np.append(z, np.zeros(lags)), z, "valid") / n
    if n < len(y):  # each lag has lost its own share of pairs to the gaps
        pairs = np.correlate(np.append(used, np.zeros(lags)), used.astype(float), "valid")
        gamma *= n / np.maximum(pairs, 1) * (1 - np.arange(lags + 1) / len(y))

    earlier = np.column_stack([gamma[order + 1 - j : lags + 1 - j] for j in range(1, order + 1)])
    coefficients = np.linalg.lstsq(earlier, gamma[order + 1 :])[0].astype(np.float64)
    root = float(np.abs(np.linalg.eigvals(_companion(coefficients))).max())
    if root > _LARGEST_MOMENT_ROOT:
        coefficients *= (_LARGEST_MOMENT_ROOT / root) ** np.arange(1, order + 1)
        notes.append("the state's coefficients were shrunk to keep it stationary")

    unit = _unit_covariance(_companion(coefficients))[0]
    implied = np.append(unit[1:], coefficients @ unit[::-1])  # at lags 1..p, for unit shocks
    shocks = implied @ gamma[1 : order + 1] / max(implied @ implied, 1e-300)
    if shocks < 0:
        shocks = 0.0
        notes.append("the state's variance came out negative and is set to zero")
    elif shocks * unit[0] > 2 * gamma[0]:  # the formula divides by a coefficient near zero
        shocks = gamma[0] / unit[0]
        notes.append("the state's variance is cut to that of the series over its trend")
    noise = n * (gamma[0] - shocks * unit[0]) / (w[used] ** -2.0).sum()
    if noise < -1e-12 * gamma[0]:
        notes.append("the irregular variance came out negative and is set to zero")
    return np.array([mean, *coefficients, shocks, max(noise, 0.0)]), tuple(notes)


def rebuilt_series(estimates: Array, y: Array, w: Array, replicates: int, seed: int) -> Array:
    """A row for each replicate of the innovations bootstrap (Stoffer and Wall, 1991)."""
    filtered = filter_with(estimates, y, w, keep_gains=True)
    innovations = filtered.innovations()
    pool = innovations[~np.isnan(innovations)]
    draws = np.random.default_rng(seed).choice(pool - pool.mean(), (len(y), replicates))
    errors = draws * np.sqrt(np.maximum(filtered.variances, 0.0))[:, None]
    states = np.zeros((len(filtered.state), replicates))
    series = np.empty((replicates, len(y)))
    for t in range(len(y)):
        series[:, t] = w[t] * (estimates[MEAN] + states[0]) + errors[t]
        states = filtered.system.transition @ (states + filtered.gains[t, 0, :, None] * errors[t])
    series[:, np.isnan(y)] = np.nan
    return series


def widened_for_moments(limits: Array, estimates: Array) -> Array:
    """Percentile limits, with the variances' extended on the side where they miss.

    The moment estimators tend to take the state's variance for noise, and replicates built from
    such estimates repeat the error. So each variance's far limit is mirrored in its estimate.
    """
    (low, high), limits = limits, limits.copy()
    # As a ratio, up to the variance of the standardised series itself.
    mirrored = min(estimates[STATE_VARIANCE] ** 2 / max(low[STATE_VARIANCE], 1e-300), 1.0)
    limits[1, STATE_VARIANCE] = max(high[STATE_VARIANCE], mirrored)
    limits[0, NOISE] = min(low[NOISE], max(2 * estimates[NOISE] - high[NOISE], 0.0))
    return limits
