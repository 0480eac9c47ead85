"""The likelihood, with σ² and the regression concentrated out, and its maximisation."""

import math
from typing import Any

import numpy as np
from numba import njit

from ..interface import Array
from ..lanes import LANES
from ..optimise import CONVERGED, advance_lanes, fan_out, start
from .kalman import begin, run
from .order import Integers
from .polynomials import expand, roots_outside, state_covariances
from .recursions import chandrasekhar, conditional

FAST, FULL, CONDITIONAL = 0, 1, 2


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _least_squares(errors: Array, precisions: Array, products: Array, beta: Array) -> float:
    """Regress the first row of `errors` on the others; return the weighted sum of squares.

    Rows are eliminated from the last up, and the diagonal of `products` keeps the inverse pivots.
    """
    k, n = beta.size, precisions.size
    for i in range(k + 1):
        for j in range(i, k + 1):
            # Two sums, so that neither waits for the other's last addition.
            even, odd = errors[i, 0] * errors[j, 0] * precisions[0] if n % 2 else 0.0, 0.0
            for pair in range(n // 2):
                t, before = np.uint64(n - 1 - 2 * pair), np.uint64(n - 2 - 2 * pair)
                even += errors[i, t] * errors[j, t] * precisions[t]
                odd += errors[i, before] * errors[j, before] * precisions[before]
            products[i, j] = even + odd
        products[i, 0] = products[i, i]
    for m in range(k, 0, -1):
        # Gaps can leave a regressor with nothing of its own; it then gets no coefficient.
        usable = products[m, m] > 1e-12 * products[m, 0]
        products[m, m] = 1.0 / products[m, m] if usable else 0.0
        for i in range(m):
            for j in range(i, m):
                products[i, j] -= products[i, m] * products[j, m] * products[m, m]
    for m in range(1, k + 1):
        total = products[0, m]
        for i in range(1, m):
            total -= products[i, m] * beta[i - 1]
        beta[m - 1] = total * products[m, m]
    return products[0, 0] if not products[0, 0] < 0.0 else 0.0


@njit(cache=True, error_model="numpy")
def maximise(
    x: Array,
    lags: Integers,
    bounds: Integers,
    angular: Integers,
    data: Array,
    observed: Array,
    differences: Array,
    route: int,
    pulses: int,
    floor: float,
    iterations: int,
    tolerance: float,
    found: tuple[Array, Array, Array, Array, Array, Array],
) -> tuple[float, float, float, float]:
    """Move `x` to the maximum and fill `found`; no iterations only evaluates.

    `found` is the terms, the AR and MA polynomials, the regression, the errors, their precisions.
    Returns minus the mean log-likelihood (less its constant), σ², the number of errors, and
    whether the search converged. The first is infinite where the model is not stationary.
    The last `pulses` regressors each stand for a gap, and are integrated out instead of estimated,
    which gives the exact likelihood (Gómez, Maravall and Peña, 1999).
    """
    rows, n = data.shape
    p, q, head = found[1].size - 1, found[2].size - 1, differences.size - 1
    size = p if p > q else q + 1
    width = (p + head if p + head > size else size) + 1
    points, terms = np.zeros(x.size, LANES), np.zeros(x.size, LANES)
    ar, ma, beta = np.zeros(p + 1, LANES), np.zeros(q + 1, LANES), np.zeros(rows - 1, LANES)
    errors, precisions = np.zeros((rows, n + p + q + head + 1), LANES), np.zeros(n, LANES)
    table, column = np.zeros((size + 1, size + 1), LANES), np.zeros(size + 1, LANES)
    work, change = np.zeros(size + q + 1, LANES), np.zeros(n + size + 1, LANES)
    products, states = np.zeros((rows, rows), LANES), np.zeros((rows, width), LANES)
    transition = np.zeros(width if route == FULL else p + head + 1, LANES)
    covs = np.zeros((2 if route == FULL else 0, width, width), LANES)
    free_ma = iterations > 0 and not (angular[1] and angular[3])

    state = start(x, iterations, tolerance)
    searching = iterations > 0
    while True:
        fan_out(state, x, points)
        expand(points, lags, bounds, angular, terms, ar, ma)
        value: Any = math.inf
        sigma2: Any = math.nan
        count = 0.0
        if (not free_ma or roots_outside(ma, 1.0, table)) and roots_outside(ar, 1.0, table):
            if route != CONDITIONAL:
                state_covariances(ar, ma, table, work, column)
            if route == FAST:
                chandrasekhar(ar, q, column, data, change, errors, precisions)
            else:
                for i in range(transition.size):
                    transition[i] = 0.0
                for i in range(p + 1):
                    for j in range(head + 1):
                        transition[i + j] += ar[i] * differences[j]
                if route == CONDITIONAL:
                    conditional(transition, ma, data, observed, errors, precisions)
                else:
                    begin(ar, ma, differences, column, data, observed, states, covs)
                    run(transition, ma, data, observed, head, states, covs, errors, precisions)
                    for t in range(n):
                        precisions[t] *= observed[t]
            # One logarithm for the whole determinant, unless the product would underflow.
            determinant, logarithm = 1.0, 0.0
            for t in range(n):
                if precisions[t] != 0.0:
                    count += 1.0
                    determinant *= precisions[t] if precisions[t] > 0.0 else math.nan
                    if determinant < 1e-200:
                        determinant, logarithm = 1.0, logarithm + math.log(determinant)
            count -= pulses
            sigma2 = _least_squares(errors, precisions, products, beta) / count + floor
            for m in range(rows - pulses, rows):
                determinant *= products[m, m]
            value = 0.5 * (math.log(sigma2) - (logarithm + math.log(determinant)) / count)
        if not searching:
            break
        searching = advance_lanes(state, x, value)
    for source, target in ((terms, found[0]), (ar, found[1]), (ma, found[2]), (beta, found[3])):
        _first_lane(source, target)
    for row in range(rows):
        _first_lane(errors[row], found[4][row])
    _first_lane(precisions, found[5])
    return value[0], sigma2[0], count, state[CONVERGED]


@njit(cache=True)
def _first_lane(source: Any, target: Array) -> None:
    for i in range(target.size):
        target[i] = source[i][0]
