"""The GARCH recursion and its likelihood, on errors whose variance is about 1.

`values` holds ω, the p ARCH coefficients, the q GARCH coefficients and, for a t law, ν.
"""

import math

import numpy as np
from numba import njit

from ..interface import Array
from ..optimise import advance, start

MOST_PERSISTENCE = 0.9999
FEWEST_DF, MOST_DF = 2.5, 500.0


@njit(cache=True, error_model="numpy")
def recurse(values: Array, p: int, q: int, errors: Array, variances: Array, logs: Array) -> float:
    """Fill the conditional variances and log densities; return minus the mean of the latter.

    Values before the sample are 1. A missing error takes its expected square, so NaNs at the end
    give the variance forecasts.
    """
    student = values.size > 1 + p + q
    df, constant = values[values.size - 1], -0.5 * math.log(2 * math.pi)
    if student:
        constant = math.lgamma(0.5 * df + 0.5) - math.lgamma(0.5 * df)
        constant -= 0.5 * math.log(math.pi * (df - 2))
    total, count = 0.0, 0
    for t in range(errors.size):
        variance = values[0]
        for j in range(1, p + 1):
            square = errors[t - j] ** 2 if t >= j else 1.0
            variance += values[j] * (variances[t - j] if math.isnan(square) else square)
        for j in range(1, q + 1):
            variance += values[p + j] * (variances[t - j] if t >= j else 1.0)
        variances[t], logs[t] = variance, 0.0
        if not math.isnan(errors[t]):
            ratio = errors[t] ** 2 / variance
            surprise = (df + 1) * math.log1p(ratio / (df - 2)) if student else ratio
            logs[t] = constant - 0.5 * (math.log(variance) + surprise)
            total, count = total + logs[t], count + 1
    return -total / count


@njit(cache=True, error_model="numpy")
def maximise(
    x: Array, p: int, q: int, errors: Array, values: Array, iterations: int, tolerance: float
) -> float:
    """Fill `values` with the maximum reached from `x`, and return minus its mean log density.

    Each coefficient takes the share sin²(x) of the persistence that the earlier ones left, so the
    variance is stationary and a coefficient can reach zero.
    """
    variances, logs = np.empty(errors.size), np.empty(errors.size)
    state, searching = start(x, iterations, tolerance), True
    while True:
        values[0] = 1e-8 + math.exp(x[0])
        left = MOST_PERSISTENCE
        for j in range(1, 1 + p + q):
            values[j] = left * math.sin(x[j]) ** 2
            left -= values[j]
        for j in range(1 + p + q, x.size):
            values[j] = 1 / (1 / MOST_DF + (1 / FEWEST_DF - 1 / MOST_DF) * math.sin(x[j]) ** 2)
        objective = recurse(values, p, q, errors, variances, logs)
        if not searching:
            return objective
        searching = advance(state, x, objective)
