"""Kalman recursions for one observation a period, with an exact diffuse start.

    y[t] = design[t] . state[t] + e[t]            var e = noise
    state[t + 1] = transition state[t] + u[t]     var u = disturbance

The rows of `design` repeat in a cycle. Rows of `transition` that are rows of the identity cost
nothing, which is why seasonal effects stay in place while the design moves over them.
"""

import math

import numpy as np
from numba import njit

from ..interface import Array

# Columns of a filter's record. DIFFUSE is positive where an observation only starts the filter.
MEAN, VARIANCE, DIFFUSE = 0, 1, 2
_RESOLVED = 1e-7  # the diffuse covariance has no units


@njit(cache=True, error_model="numpy")
def moving_rows(transition: Array) -> int:
    """How many leading rows cover all that differ from the identity's."""
    moving = 0
    for i in range(len(transition)):
        for j in range(len(transition)):
            if transition[i, j] != (1.0 if i == j else 0.0):
                moving = i + 1
    return moving


@njit(cache=True, error_model="numpy")
def _carry(covariance: Array, transition: Array, moving: int, rows: Array) -> None:
    """covariance <- transition covariance transition'."""
    m = len(covariance)
    for i in range(moving):
        for j in range(m):
            rows[i, j] = 0.0
        for k in range(m):
            weight = transition[i, k]
            if weight != 0.0:
                for j in range(m):
                    rows[i, j] += weight * covariance[k, j]
    for i in range(moving):
        for j in range(i + 1):
            total = 0.0
            for k in range(m):
                total += rows[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = total
        for j in range(moving, m):
            covariance[i, j] = covariance[j, i] = rows[i, j]


@njit(cache=True, error_model="numpy")
def run_filter(
    y: Array,
    design: Array,
    transition: Array,
    noise: float,
    disturbance: Array,
    state: Array,
    covariance: Array,
    diffuse: Array,
    record: Array,
    gains: Array,
) -> None:
    """Carry `state`, `covariance` and `diffuse` in place to the period after the last.

    `record` gets each one-step forecast. `gains`, unless empty, gets what the smoother needs.
    """
    m, moving = len(state), moving_rows(transition)
    rows = np.zeros((m + 3, m))
    cross, diffuse_cross, moved = m, m + 1, m + 2
    starting = True
    for t in range(len(y)):
        if starting:
            starting = False
            for i in range(m):
                starting = starting or diffuse[i, i] > _RESOLVED
        phase = t % len(design)
        mean, variance, diffuse_variance = 0.0, noise, 0.0
        for j in range(m):
            rows[cross, j] = rows[diffuse_cross, j] = 0.0
        for i in range(m):
            loading = design[phase, i]
            if loading != 0.0:
                mean += loading * state[i]
                for j in range(m):
                    rows[cross, j] += loading * covariance[i, j]
                if starting:
                    for j in range(m):
                        rows[diffuse_cross, j] += loading * diffuse[i, j]
        for i in range(m):
            variance += design[phase, i] * rows[cross, i]
            diffuse_variance += design[phase, i] * rows[diffuse_cross, i]
        if diffuse_variance <= _RESOLVED:
            diffuse_variance = 0.0
        record[t, MEAN], record[t, VARIANCE], record[t, DIFFUSE] = mean, variance, diffuse_variance

        error = y[t] - mean
        if not math.isnan(error) and diffuse_variance > 0.0:
            for i in range(m):
                gain = rows[diffuse_cross, i] / diffuse_variance
                second_gain = (rows[cross, i] - gain * variance) / diffuse_variance
                state[i] += gain * error
                for j in range(m):
                    covariance[i, j] -= gain * rows[cross, j] + second_gain * rows[diffuse_cross, j]
                    diffuse[i, j] -= gain * rows[diffuse_cross, j]
                if len(gains):
                    gains[t, 0, i], gains[t, 1, i] = gain, second_gain
        elif not math.isnan(error) and variance > 0.0:
            precision = 1.0 / variance
            for i in range(m):
                gain = rows[cross, i] * precision
                state[i] += gain * error
                for j in range(m):
                    covariance[i, j] -= gain * rows[cross, j]
                if len(gains):
                    gains[t, 0, i] = gain

        for i in range(moving):
            total = 0.0
            for j in range(m):
                total += transition[i, j] * state[j]
            rows[moved, i] = total
        for i in range(moving):
            state[i] = rows[moved, i]
        _carry(covariance, transition, moving, rows)
        if starting:
            _carry(diffuse, transition, moving, rows)
        for i in range(m):
            for j in range(m):
                covariance[i, j] += disturbance[i, j]


@njit(cache=True, error_model="numpy")
def run_smoother(
    y: Array,
    design: Array,
    transposed: Array,
    record: Array,
    gains: Array,
    scores: Array,
    moments: Array,
) -> float:
    """The disturbance smoother, backwards; `transposed` is the transition's transpose.

    scores[t] gets the weights r of the smoothed disturbance that enters period t, and the last
    row those of the diffuse start. `moments`, unless empty, gets rr' - N for the first state and
    summed over the later ones. Returns the like sum for the observation noise.
    """
    n, m, moving = len(y), len(transposed), moving_rows(transposed)
    information, rows = np.zeros((m, m)), np.zeros((m + 1, m))
    noise_moment = 0.0
    for t in range(n - 1, -1, -1):
        for i in range(m):
            scores[t, i] = rows[m, i] = 0.0
            if t < n - 1:
                for j in range(m):
                    scores[t, i] += transposed[i, j] * scores[t + 1, j]
                    rows[m, i] += transposed[i, j] * scores[n, j]
        for i in range(m):
            scores[n, i] = rows[m, i]
        if len(moments):
            _carry(information, transposed, moving, rows)
        phase, error = t % len(design), y[t] - record[t, MEAN]
        starting = record[t, DIFFUSE] > 0.0
        if not math.isnan(error) and (starting or record[t, VARIANCE] > 0.0):
            precision = 0.0 if starting else 1.0 / record[t, VARIANCE]
            surprise, first = error * precision, error / record[t, DIFFUSE] if starting else 0.0
            for i in range(m):
                surprise -= gains[t, 0, i] * scores[t, i]
                if starting:
                    first -= gains[t, 0, i] * scores[n, i] + gains[t, 1, i] * scores[t, i]
            for i in range(m):
                scores[t, i] += design[phase, i] * surprise
                scores[n, i] += design[phase, i] * first
            if len(moments):
                for i in range(m):
                    rows[m, i] = 0.0
                    for j in range(m):
                        rows[m, i] += information[i, j] * gains[t, 0, j]
                    precision += gains[t, 0, i] * rows[m, i]
                for i in range(m):
                    for j in range(m):
                        z_i, z_j = design[phase, i], design[phase, j]
                        information[i, j] += z_i * (precision * z_j - rows[m, j]) - rows[m, i] * z_j
                noise_moment += surprise * surprise - precision
        if len(moments):
            for i in range(m):
                for j in range(m):
                    moments[min(t, 1), i, j] += scores[t, i] * scores[t, j] - information[i, j]
    return noise_moment


@njit(cache=True, error_model="numpy")
def carry_forward(states: Array, transition: Array) -> None:
    """Turn a first state and the disturbances below it into the path of states."""
    for t in range(1, len(states)):
        for i in range(len(transition)):
            for j in range(len(transition)):
                states[t, i] += transition[i, j] * states[t - 1, j]


@njit(cache=True, error_model="numpy")
def concentrate(y: Array, record: Array) -> tuple[float, float, int]:
    """Minus the mean log-likelihood less its constant, at the best common factor of all variances;
    that factor; and the number of observations that count."""
    squares, logs, product, count = 0.0, 0.0, 1.0, 0
    for t in range(len(y)):
        if not math.isnan(y[t]) and record[t, DIFFUSE] == 0.0:
            if not record[t, VARIANCE] > 0.0:
                return math.inf, math.nan, 0
            squares += (y[t] - record[t, MEAN]) ** 2 / record[t, VARIANCE]
            product *= record[t, VARIANCE]
            count += 1
            if not 1e-100 < product < 1e100:
                logs, product = logs + math.log(product), 1.0
    # The floor keeps an exact fit finite; callers standardise y.
    factor = max(squares / count, 1e-24)
    return 0.5 * (math.log(factor) + (logs + math.log(product)) / count), factor, count
