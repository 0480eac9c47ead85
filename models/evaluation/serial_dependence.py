"""The variance of a mean loss when losses are few and serially dependent."""

import math
from functools import lru_cache

import numpy as np
from scipy import linalg

from ..interface import Array

_LARGEST_MATRIX = 400


def short_block(n: int, span: int = 1) -> float:
    """A mean block length for the stationary bootstrap that leaves some degrees of freedom."""
    return max(1.5, n ** (1 / 3) / 2, min(span, n / 8))


def lag_weights(n: int, block: float) -> Array:
    """The weight of each autocovariance in the stationary bootstrap's variance of a mean."""
    lags, stay = np.arange(n), 1 - 1 / block
    return (1 - lags / n) * stay**lags + lags / n * stay ** (n - lags)


@lru_cache(maxsize=256)
def small_sample_correction(n: int, span: int, block: float) -> tuple[float, float]:
    """The factor that unbiases the bootstrap's variance, and that variance's degrees of freedom.

    The variance is a quadratic form in the losses, so both follow from their covariance, as in
    Bell and McCaffrey (2002). It is taken to be that of sums of `span` successive shocks.
    """
    thin = max(n / _LARGEST_MATRIX, 1.0)  # only the proportions of n, span and block matter
    n = math.ceil(n / thin)
    covariance = linalg.toeplitz(np.maximum(1 - np.arange(n) * thin / span, 0))
    centre = np.eye(n) - 1 / n
    form = centre @ linalg.toeplitz(lag_weights(n, max(block / thin, 1.0))) @ centre @ covariance
    expected = np.trace(form)
    return float(covariance.sum() / expected), float(expected**2 / (form * form.T).sum())
