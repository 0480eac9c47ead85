"""The small regressions behind the tests."""

import numpy as np

from ..interface import Array

COLLINEAR = 1e-7
"""A column is redundant when less than this share of its length is its own."""


def standardised(y: Array) -> Array:
    centred = y - np.nanmean(y)
    return centred / np.sqrt(np.nanmean(centred**2))


def lag_matrix(y: Array, lags: int) -> Array:
    """Rows (y_t, y_{t-1}, ..., y_{t-lags}), from t = lags."""
    return y[np.arange(lags, len(y))[:, None] - np.arange(lags + 1)]


def complete_rows(matrix: Array) -> Array:
    return matrix[~np.isnan(matrix).any(axis=1)]


def triangle(matrix: Array) -> tuple[Array, int]:
    """R of the QR decomposition, and how many leading columns are linearly independent.

    With the response as the last column, the squares of R[k:, -1] sum to the residual sum of
    squares on the first k columns, so one decomposition serves every nested regression.
    """
    r = np.asarray(np.linalg.qr(matrix, mode="r"))
    own = np.abs(np.diagonal(r)) > COLLINEAR * np.linalg.norm(r, axis=0)[: len(r)]
    return r, len(own) if own.all() else int(own.argmin())


def nested_squares(r: Array) -> Array:
    """Entry k is the residual sum of squares of the last column on the first k."""
    return np.cumsum(r[::-1, -1] ** 2)[::-1]
