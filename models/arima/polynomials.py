"""Kernels on lag polynomials, each stored as 1 + c1 B + c2 B² + ... from the power 0 up."""

import math

import numpy as np
from numba import njit

from ..interface import Array
from .order import Integers

LARGEST_PARTIAL = 1.0 - 1e-6
_LARGEST_VARIANCE = 1e9  # of an AR process over its shocks'; beyond it the filters lose all digits


@njit(cache=True, error_model="numpy")
def expand(
    x: Array,
    lags: Integers,
    bounds: Integers,
    angular: Integers,
    terms: Array,
    ar: Array,
    ma: Array,
) -> None:
    """Fill `terms` with each block's coefficients, and `ar` and `ma` with the blocks' products.

    The sine of an angle is a partial autocorrelation, so any angles give a stationary and
    invertible model. Unlike tanh, the sine has unit Fisher information everywhere, which suits
    BFGS, and it reaches the boundary, where MA likelihoods often peak, in a finite step.
    """
    for block in range(4):
        first = bounds[block]
        for k in range(first, bounds[block + 1]):
            terms[k] = x[k]
            if angular[block]:
                partial = LARGEST_PARTIAL * math.sin(x[k])
                terms[k] = partial
                i, j = first, k - 1
                while i <= j:
                    low, high = terms[i], terms[j]
                    terms[i], terms[j] = low + partial * high, high + partial * low
                    i, j = i + 1, j - 1
    for block in range(2):
        product = ma if block else ar
        for i in range(product.size):
            product[i] = 0.0
        product[0] = 1.0
        for i in range(bounds[block], bounds[block + 1]):
            product[lags[i]] = terms[i]
        for j in range(bounds[block + 2], bounds[block + 3]):
            product[lags[j]] += terms[j]
            for i in range(bounds[block], bounds[block + 1]):
                product[lags[i] + lags[j]] += terms[i] * terms[j]


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def roots_outside(polynomial: Array, radius: float, table: Array) -> bool:
    """The Schur-Cohn test. Row m of `table` gets the best predictor polynomial of order m."""
    degree = polynomial.size - 1
    power, variance = 1.0, 1.0
    for j in range(degree + 1):
        table[degree, j] = polynomial[j] * power
        power *= radius
    for m in range(degree, 0, -1):
        partial = table[m, m]
        inverse = 1.0 / (1.0 - partial * partial)
        variance *= inverse
        if not 0.0 < variance < _LARGEST_VARIANCE:
            return False
        for j in range(1, m):
            row = np.uint64(m)
            mirrored = table[row, np.uint64(m - j)]
            table[np.uint64(m - 1), j] = (table[row, j] - partial * mirrored) * inverse
    return True


@njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
def state_covariances(ar: Array, ma: Array, table: Array, work: Array, column: Array) -> None:
    """Fill `column` with the covariance of each ARMA state with the series, for σ² = 1.

    `table` comes from `roots_outside(ar, 1, table)`, which gives the autocovariances of the AR
    part in O(p²). `column` has max(p, q + 1) + 1 elements, and `work` that many plus q.
    """
    p, q, size = ar.size - 1, ma.size - 1, column.size - 1
    kept = 1.0
    for m in range(1, p + 1):
        kept *= 1.0 - table[m, m] * table[m, m]
    work[0] = 1.0 / kept
    for lag in range(1, size + q):
        row = lag if lag < p else p
        total = 0.0
        for j in range(1, row + 1):
            total -= table[np.uint64(row), j] * work[np.uint64(lag - j)]
        work[lag] = total
    for k in range(size + 1):
        column[k] = 0.0
    for lag in range(q + 1):
        total = 0.0
        for j in range(q + 1 - lag):
            total += ma[j] * ma[np.uint64(j + lag)]
        if total != 0.0:
            weight = total if lag else 0.5 * total
            for k in range(size):
                column[k] += weight * (work[np.uint64(k + lag)] + work[np.uint64(abs(k - lag))])
    for k in range(size):
        work[k] = column[k]
    for j in range(1, p + 1):
        if ar[j] != 0.0:
            for k in range(size - j):
                column[np.uint64(k + j)] += ar[j] * work[k]
