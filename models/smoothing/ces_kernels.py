"""Complex exponential smoothing (Svetunkov, Kourentzes and Ord): recursions and search.

A pair of states, the level l and the potential c, with the complex parameter a0 + i a1, moves by

    l' = l - (1 - a1) c + (a0 - a1) e
    c' = l + (1 - a0) c + (a0 + a1) e

The forecast is the level of a pair at lag 1 plus, with a season, that of a pair at lag m. A state
array has the first pair in column 0 and the seasonal pairs after it.

So that a series far from zero keeps its precision, `coefficients` holds a0 and a1 - 1 of each
pair, and the data and the first pair are measured from a `base`: l - base and c - base/a0.
"""

import math

import numpy as np
from numba import njit

from ..interface import Array
from ..optimise import advance, start


@njit(cache=True, error_model="numpy")
def sweep(
    y: Array, base: float, coefficients: Array, states: Array, direction: int, forecasts: Array
) -> float:
    """Carry `states` through `y`, forwards (1) or backwards (-1); return the squared errors."""
    n, m = y.size, states.shape[1] - 1
    a0, b0 = coefficients[0], coefficients[2]
    growth, season_growth = coefficients[1], coefficients[3]
    drift = growth * base / a0
    level, potential = states[0, 0], states[1, 0]
    t = 0 if direction > 0 else n - 1
    j = t % max(m, 1) + 1
    total = 0.0
    for _ in range(n):
        season = states[0, j] if m else 0.0
        forecasts[t] = level + season
        error = 0.0 if math.isnan(y[t]) else y[t] - season - level
        total += error * error
        level, potential = (
            level + drift + growth * potential + (a0 - 1 - growth) * error,
            level + (1 - a0) * potential + (a0 + 1 + growth) * error,
        )
        if m:
            states[0, j] += season_growth * states[1, j] + (b0 - 1 - season_growth) * error
            states[1, j] = season + (1 - b0) * states[1, j] + (b0 + 1 + season_growth) * error
        t, j = t + direction, j + direction
        j = 1 if j > m else m if j < 1 else j
    states[0, 0], states[1, 0] = level, potential
    return total


@njit(cache=True, error_model="numpy")
def estimate(
    y: Array,
    base: float,
    x: Array,
    limits: Array,
    guess: Array,
    coefficients: Array,
    initial: Array,
) -> float:
    """Penalised least squares over `x`, with the initial states from backcasting.

    Coefficient i is centre + reach sin(x[i]), and adds penalty sin(x[i])² to the deviance; those
    three are the columns of `limits`. Leaves the best `coefficients` and their `initial` states,
    and returns the sum of squared errors.
    """
    forecasts, states = np.zeros(y.size), np.zeros((2, guess.size))
    search = start(x, 60, 1e-3 / y.size)
    searching = True
    while True:
        penalty = 0.0
        for i in range(x.size):
            coefficients[i] = limits[i, 0] + limits[i, 1] * math.sin(x[i])
            penalty += limits[i, 2] * math.sin(x[i]) ** 2
        for j in range(guess.size):
            states[0, j], states[1, j] = guess[j], guess[j] / coefficients[2 if j else 0]
        squares = 0.0
        for lap in range(3):
            for j in range(guess.size):
                initial[0, j], initial[1, j] = states[0, j], states[1, j]
            squares = sweep(y, base, coefficients, states, -1 if lap == 1 else 1, forecasts)
        if not searching:
            return squares
        searching = advance(search, x, math.log(squares / y.size + 1e-26) + penalty / y.size)
