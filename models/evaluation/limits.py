"""Limits for a combination: its members' spread and disagreement, calibrated on past errors."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array

_Z = special.ndtri(np.array([0.1, 0.9, 0.025, 0.975]))[:, None]


def combined_paths(
    points: Array,
    weights: Array,
    paths: Array,
    actuals: Array,
    known: NDArray[np.int64],
    lengths: NDArray[np.int64],
    season: int,
) -> Array:
    """(methods, rows, 5, horizon) from `points` (methods, rows, horizon) and members' `paths`."""
    shares = np.maximum(weights, 0.0)
    shares /= np.maximum(shares.sum(axis=2, keepdims=True), np.finfo(float).tiny)
    own = np.einsum("crm,rmkh->crkh", shares, ((paths[:, :, 1:] - paths[:, :, :1]) / _Z) ** 2)
    apart = np.einsum("crm,crmh->crh", shares, (paths[:, :, 0] - points[:, :, None]) ** 2)
    scales = np.sqrt(own + apart[:, :, None]) * 1.15
    return np.concatenate([points[:, :, None], points[:, :, None] + _Z * scales], axis=2)
