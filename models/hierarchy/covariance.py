"""The covariance of the nodes' forecast errors, never as a matrix of all nodes by all nodes."""

from dataclasses import dataclass

import numpy as np

from ..interface import Array


@dataclass(frozen=True, eq=False)
class Covariance:
    """diag(`diagonal`) + `factors` `factors`ᵀ, where `factors` has few columns."""

    diagonal: Array
    factors: Array | None = None


def mean_squares(errors: Array) -> Covariance:
    """Variance weights, from errors (nodes, periods)."""
    return Covariance((errors**2).mean(axis=1))


def shrunk(errors: Array) -> Covariance:
    """The sample covariance, shrunk towards its diagonal (Schäfer and Strimmer, 2005).

    The sums over all pairs of nodes come from the periods' small Gram matrix.
    """
    n = errors.shape[1]
    centred = errors - errors.mean(axis=1, keepdims=True)
    spread = np.sqrt((centred**2).mean(axis=1, keepdims=True))
    z = np.divide(centred, spread, np.zeros(errors.shape), where=spread > 0)
    squares = z**2
    correlations = (((z.T @ z) ** 2).sum() - (squares.sum(axis=1) ** 2).sum()) / n**2
    products = (squares.sum(axis=0) ** 2).sum() - (squares**2).sum()
    noise = (products - n * correlations) / (n * (n - 1))
    intensity = float(np.clip(noise / correlations, 0, 1)) if correlations > 0 else 1.0
    variances = spread[:, 0] ** 2 * n / (n - 1)
    return Covariance(intensity * variances, centred * np.sqrt((1 - intensity) / (n - 1)))
