"""What least squares fits have in common."""

import math

import numpy as np

from ..criteria import Likelihood
from ..interface import Array


def least_squares_likelihood(squares: float, n: int, coefficients: int, unit: float) -> Likelihood:
    """From the sum of squared residuals, which are measured in `unit`."""
    loglik = -n * (0.5 * (math.log(2 * math.pi * squares / n) + 1) + math.log(unit))
    return Likelihood(loglik, coefficients + 1, n)


def lag_one_correlation(residuals: Array) -> float:
    squares = float(np.nansum(residuals**2))
    return float(np.nansum(residuals[1:] * residuals[:-1])) / squares if squares else 0.0


def autocorrelation_notes(residuals: Array) -> tuple[str, ...]:
    threshold = max(0.3, 2 / math.sqrt(np.count_nonzero(~np.isnan(residuals))))
    if lag_one_correlation(residuals) <= threshold:
        return ()
    return ("the residuals are autocorrelated, so the standard errors and limits are too narrow",)
