"""The two fast ways from a series to its one-step errors.

`data` has a row for the series and one for each regressor; all rows pass through the same filter,
which is what generalised least squares needs. A `precision` is σ² over an error's variance, and
zero where a period does not count. Indices are cast to unsigned in the inner loops, which spares
numba's check for negative ones.
"""

import numpy as np
from numba import njit

from ..interface import Array

SETTLED = 1e-11  # a filter whose excess variance is below this has reached its steady state


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def chandrasekhar(
    ar: Array, q: int, column: Array, data: Array, change: Array, errors: Array, precisions: Array
) -> None:
    """The exact filter of a stationary ARMA series without gaps, in O(n·q).

    The state covariance changes by a matrix of rank one, so only that matrix's factor `change`
    and the covariance's first `column` are carried. With the AR polynomial applied to the data
    beforehand, both shrink to q elements after p steps. `change` and `errors` slide along the
    series instead of being shifted, and need `column.size` spare elements at the end.
    """
    rows, n = data.shape
    p, size = ar.size - 1, column.size - 1
    for row in range(rows):
        for t in range(n):
            errors[row, t] = data[row, t]
        for j in range(1, p + 1):
            coefficient = ar[j]
            if coefficient != 0.0:
                for t in range(n - j):
                    errors[row, np.uint64(t + j)] += coefficient * data[row, t]
    variance = column[0]
    for i in range(change.size):
        change[i] = 0.0
    for i in range(size):
        change[i] = column[i + 1] - (ar[i + 1] * variance if i < p else 0.0)
    precision = 1.0 / variance
    for t in range(n):
        precisions[t] = precision
        reach = p - t if p - t > q else q
        for row in range(rows):
            surprise = errors[row, t] * precision
            for i in range(1, reach + 1):
                errors[row, np.uint64(t + i)] -= column[i] * surprise
        if variance - 1.0 > SETTLED:
            rotation = change[t] * precision
            variance -= rotation * change[t]
            precision = 1.0 / variance
            if rotation != 0.0:
                for i in range(1, reach + 1):
                    gain, moved = column[i], change[np.uint64(t + i)]
                    column[i] = gain - rotation * moved
                    change[np.uint64(t + i)] = moved - rotation * gain


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def conditional(
    ar: Array, ma: Array, data: Array, observed: Array, errors: Array, precisions: Array
) -> None:
    """Errors given the first p values and no earlier shocks, and so again after each gap."""
    rows, n = data.shape
    p, q = ar.size - 1, ma.size - 1
    unbroken = 0
    for t in range(n):
        unbroken = unbroken + 1 if observed[t] else 0
        precisions[t] = 1.0 if unbroken > p else 0.0
    for row in range(rows):
        for t in range(n):
            errors[row, t] = 0.0
        for t in range(n):
            value = data[row, t]
            error = (errors[row, t] + value) * precisions[t]
            errors[row, t] = error
            for j in range(1, p + 1):
                errors[row, np.uint64(t + j)] += ar[j] * value
            for j in range(1, q + 1):
                errors[row, np.uint64(t + j)] -= ma[j] * error
