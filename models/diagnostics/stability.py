"""Recursive least squares on an autoregression, and the tests of Brown, Durbin and Evans."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array, ModelError
from .correlogram import varies
from .least_squares import complete_rows, lag_matrix, nested_squares, standardised, triangle

FEWEST = 10
MOST_LAGS = 4
_CUSUM_5_PER_CENT = 0.9479


@dataclass(frozen=True, eq=False)
class Stability:
    """Paths at the positions `at` of the series, with 5% boundaries.

    `estimates` and `std_errors` have a column for each of `names`.
    """

    at: NDArray[np.intp]
    names: tuple[str, ...]
    estimates: Array
    std_errors: Array
    residuals: Array
    cusum: Array
    cusum_bound: Array
    cusum_squares: Array
    cusum_squares_lo: Array
    cusum_squares_hi: Array

    @property
    def cusum_statistic(self) -> float:
        return float(_CUSUM_5_PER_CENT * np.max(np.abs(self.cusum) / self.cusum_bound))

    @property
    def cusum_p_value(self) -> float:
        """The chance that Brownian motion crosses ±a(1 + 2t) before t = 1."""
        a = self.cusum_statistic
        if a < 0.3:  # the series below converges slowly here, and the chance is all but 1
            return 1 - 0.1465 * a
        cdf = special.ndtr
        first = cdf(-3 * a) + math.exp(-4 * a * a) * (cdf(a) + cdf(5 * a) - 1)
        return float(2 * (first - math.exp(-16 * a * a) * cdf(-a)))


def recursive_least_squares(y: Array, order: int | None = None) -> Stability:
    """Regress `y` on a constant and its lags, one row at a time. By default BIC picks the order."""
    if not varies(y):
        raise ModelError("the series does not vary")
    mean, unit = np.nanmean(y), np.nanstd(y)
    z = standardised(y)
    order = _order_by_bic(z) if order is None else order
    rows = lag_matrix(z, order)
    at = np.flatnonzero(~np.isnan(rows).any(axis=1))
    response, x = rows[at, 0], rows[at]
    x[:, 0] = 1.0
    k = order + 1
    products = np.cumsum(x[:, :, None] * x[:, None, :], axis=0)
    first = next((t for t in range(order, len(x)) if _full_rank(products[t])), len(x))
    if len(x) - first - 1 < FEWEST:
        raise ModelError("too few observations for recursive least squares")

    inverse = np.linalg.inv(products[first:])
    beta = np.matvec(inverse, np.cumsum(x * response[:, None], axis=0)[first:])
    ahead = x[first + 1 :]
    leverage = np.vecdot(ahead, np.matvec(inverse[:-1], ahead))
    residuals = (response[first + 1 :] - np.vecdot(ahead, beta[:-1])) / np.sqrt(1 + leverage)
    if residuals.std() < 1e-7:
        raise ModelError("the autoregression fits exactly")
    start = ((response[: first + 1] - x[: first + 1] @ beta[0]) ** 2).sum()
    variance = (start + np.cumsum(residuals**2)) / (np.arange(first + 2, len(x) + 1) - k)

    to_units = np.eye(k)  # the constant of y itself is mean·(1 − Σφ) + unit·c
    to_units[0] = [unit, *[-mean] * order]
    estimates = beta[1:] @ to_units.T + mean * np.eye(k)[0]
    spread = np.einsum("ij,tjk,ik->ti", to_units, inverse[1:], to_units) * variance[:, None]
    return Stability(
        at[first + 1 :] + order,
        ("constant", *(f"ar{lag}" for lag in range(1, k))),
        estimates,
        np.sqrt(np.maximum(spread, 0)),
        residuals * unit,
        *_cusum(residuals),
        *_cusum_of_squares(residuals),
    )


def _full_rank(products: Array) -> bool:
    values = np.linalg.eigvalsh(products)
    return values[0] > 1e-10 * values[-1]


def _order_by_bic(z: Array) -> int:
    most = min(MOST_LAGS, len(z) // 10)
    rows = complete_rows(lag_matrix(z, most))
    if most < 2 or len(rows) < 2 * FEWEST:
        return 1
    r, independent = triangle(np.column_stack([np.ones(len(rows)), rows[:, 1:], rows[:, 0]]))
    sizes = np.arange(2, max(min(independent, most + 1), 2) + 1)
    squares = np.maximum(nested_squares(r)[sizes], 1e-14 * len(rows))
    return 1 + int(np.argmin(len(rows) * np.log(squares) + sizes * math.log(len(rows))))


def _cusum(residuals: Array) -> tuple[Array, Array]:
    n = len(residuals)
    bound = _CUSUM_5_PER_CENT * math.sqrt(n) * (1 + 2 * np.arange(1, n + 1) / n)
    return np.cumsum(residuals) / residuals.std(ddof=1), bound


def _cusum_of_squares(residuals: Array) -> tuple[Array, Array, Array]:
    """The boundary is Edgerton and Wells' (1994) approximation to Durbin's table."""
    n = len(residuals)
    m = n / 2 - 1
    margin = 1.3581015 / m**0.5 - 0.6701218 / m - 0.8858694 / m**1.5
    expected = np.arange(1, n + 1) / n
    return np.cumsum(residuals**2) / (residuals @ residuals), expected - margin, expected + margin
