"""The full Kalman filter of an ARIMA series in levels: for gaps, updates and forecasts.

The state is Harvey's, with the differences multiplied into the AR polynomial. Covariances are in
units of σ², and only their upper triangles are kept. The filter conditions on the first d + sD
values; any of those that is missing is diffuse, and is resolved exactly (Koopman, 1997).
"""

import numpy as np
from numba import njit

from ..interface import Array
from .recursions import SETTLED

_ROUNDING = 1e-10  # what is left of a resolved diffuse covariance, over the largest it has been


@njit(cache=True, error_model="numpy")
def begin(
    ar: Array,
    ma: Array,
    differences: Array,
    column: Array,
    data: Array,
    observed: Array,
    states: Array,
    covariances: Array,
) -> None:
    """Fill each row's state, and the proper and diffuse covariances, after the first values."""
    p, q, head, size = ar.size - 1, ma.size - 1, differences.size - 1, column.size - 1
    width = states.shape[1]
    for i in range(width):
        for row in range(states.shape[0]):
            states[row, i] = 0.0
        for j in range(width):
            covariances[0, i, j] = covariances[1, i, j] = 0.0
    for i in range(size - 1, -1, -1):
        phi_i, theta_i = -ar[i + 1] if i < p else 0.0, ma[i] if i <= q else 0.0
        for j in range(i, size):
            phi_j, theta_j = -ar[j + 1] if j < p else 0.0, ma[j] if j <= q else 0.0
            carried = phi_i * (phi_j * column[0] + column[j + 1]) + phi_j * column[i + 1]
            covariances[0, i, j] = covariances[0, i + 1, j + 1] + carried + theta_i * theta_j
    effect = np.empty(width, states.dtype)
    for t in range(head):
        for i in range(width):
            effect[i] = 0.0
        for i in range(t + 1):
            weight = differences[head - t + i]
            if weight != 0.0:
                for j in range(p + 1):
                    effect[i + j] -= weight * ar[j]
        for i in range(width):
            for row in range(states.shape[0]):
                states[row, i] += effect[i] * data[row, t]
            if not observed[t]:
                for j in range(i, width):
                    covariances[1, i, j] += effect[i] * effect[j]


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def run(
    transition: Array,
    ma: Array,
    data: Array,
    observed: Array,
    first: int,
    states: Array,
    covariances: Array,
    errors: Array,
    precisions: Array,
) -> None:
    """Filter `data` from period `first` on, moving `states` and `covariances` in place.

    `transition` is the AR polynomial times the differences, padded with zeros to the states'
    width. An error is the data less their prediction, so zeros that are marked as not observed
    give minus the forecasts. The precision is zero where a value resolves a diffuse state.
    """
    rows, n = data.shape
    q, size = ma.size - 1, states.shape[1] - 1
    top = np.zeros((2, size + 1), states.dtype)
    unresolved = 0.0
    for i in range(size):
        unresolved += covariances[1, i, i]
    reach, excess, negligible = size, 1.0, _ROUNDING * unresolved
    for t in range(first, n):
        seen, diffuse = observed[t] != 0.0, unresolved > 0.0
        layers = 2 if diffuse else 1
        moving = diffuse or not seen or excess > SETTLED
        if diffuse or not seen:
            reach = size
        if moving:
            for layer in range(layers):
                for i in range(size):
                    top[layer, i] = covariances[layer, 0, i]
        informed = 1 if seen and diffuse and top[1, 0] > negligible else 0
        inverse = 1.0 / top[informed, 0]
        precisions[t] = 0.0 if informed else inverse
        for row in range(rows):
            error = data[row, t] - states[row, 0]
            errors[row, t] = error
            value = data[row, t] if seen else states[row, 0]
            surprise = error * inverse if seen else 0.0
            for i in range(size):
                learned = top[informed, i + 1] * surprise
                states[row, i] = states[row, i + 1] + learned - transition[i + 1] * value
        if not moving:
            continue
        for layer in range(layers):
            for i in range(reach):
                # Every case is a shift plus `a` times the top row plus `b` times a second vector.
                own = top[layer, i + 1]
                if not seen:
                    a, b = -transition[i + 1], transition[i + 1] * top[layer, 0] - own
                elif layer == informed:
                    a, b = -own * inverse, 0.0
                elif informed:
                    a = -top[1, i + 1] * inverse
                    b = -(own + a * top[0, 0]) * inverse
                else:
                    a, b = 0.0, 0.0
                shock = ma[i] if layer == 0 and i <= q else 0.0
                for k in range(reach - i):
                    j, after = np.uint64(i + k), np.uint64(i + k + 1)
                    shifted = covariances[layer, i + 1, after]
                    covariances[layer, i, j] = shifted + a * top[layer, after]
                if b != 0.0:
                    for k in range(i, reach):
                        covariances[layer, i, k] += b * (
                            top[1, k + 1] if seen else transition[k + 1]
                        )
                if shock != 0.0:
                    for k in range(q + 1 - i):
                        covariances[0, i, np.uint64(i + k)] += shock * ma[np.uint64(i + k)]
        excess, unresolved = 0.0, 0.0
        for i in range(reach):
            excess += covariances[0, i, i] - (ma[i] * ma[i] if i <= q else 0.0)
            unresolved += covariances[1, i, i]
        if _ROUNDING * unresolved > negligible:
            negligible = _ROUNDING * unresolved
        if informed and unresolved <= 100 * negligible:
            unresolved = 0.0
            for i in range(size):
                for j in range(size):
                    covariances[1, i, j] = 0.0
        if excess <= SETTLED and unresolved == 0.0:
            for i in range(size):
                top[0, i] = covariances[0, 0, i]
        # Each observed value empties one more row beyond the MA terms.
        if seen and not diffuse and reach > q + 1 and covariances[0, reach - 1, reach - 1] == 0.0:
            reach -= 1
