"""Choosing among fitted specifications, and what least squares fits have in common."""

import math
from collections.abc import Sequence

import numpy as np

from ..interface import Array, Candidate, Criterion, Likelihood, criterion_weights


def ranked_candidates(
    tried: Sequence[tuple[str, Likelihood]], criterion: Criterion
) -> tuple[int, tuple[Candidate, ...]]:
    """The index of the best, the first among equals, and all of them as candidates."""
    values = np.array([likelihood.criterion(criterion) for _, likelihood in tried])
    best = int(np.argmin(np.where(np.isnan(values), np.inf, values)))
    weights = criterion_weights(values) if np.isfinite(values[best]) else np.eye(len(tried))[best]
    return best, tuple(
        Candidate(spec, likelihood, float(weights[index]), index == best)
        for index, (spec, likelihood) in enumerate(tried)
    )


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
