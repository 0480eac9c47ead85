"""Limits at any level. A path's rows are the point, then a lower and an upper limit a level."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..interface import Array

USUAL_LEVELS = (80.0, 95.0)


def probabilities(levels: Sequence[float]) -> Array:
    """Those of a path's limits."""
    return 0.5 + np.outer(levels, [-0.005, 0.005]).ravel()


def at_levels(paths: Array, levels: Sequence[float]) -> Array:
    """Paths (..., 5, horizon) at other levels: each side is linear in the normal quantile."""
    z_80, z_95 = special.ndtri(probabilities(USUAL_LEVELS)[1::2])
    point, inner, outer = paths[..., :1, :], paths[..., 1:3, :], paths[..., 3:5, :]
    limits = [
        inner + (inner - point) * (z / z_80 - 1)
        if z <= z_80
        else outer + (outer - inner) * (z - z_95) / (z_95 - z_80)
        for z in special.ndtri(probabilities(levels)[1::2])
    ]
    return np.concatenate([point, *limits], axis=-2)


def nested(paths: Array, floor: Array | float, levels: Sequence[float] = USUAL_LEVELS) -> Array:
    """Paths (..., rows, horizon) above `floor`, whose limits hold the point and all lower levels.

    A mean forecast can lie outside skewed limits, which then stretch to hold it.
    """
    paths = np.maximum(paths, floor)
    lower, upper = 0, 0
    for row in 1 + 2 * np.argsort(levels):
        paths[..., row, :] = np.minimum(paths[..., row, :], paths[..., lower, :])
        paths[..., row + 1, :] = np.maximum(paths[..., row + 1, :], paths[..., upper, :])
        lower, upper = row, row + 1
    return paths
