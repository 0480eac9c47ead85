"""A forecast from five quantiles at each horizon."""

import numpy as np
from scipy import special

from ..interface import Array, Forecast

PROBABILITIES = (0.025, 0.1, 0.5, 0.9, 0.975)
_KNOTS = special.ndtri(PROBABILITIES)[:, None]


def from_quantiles(quantiles: Array) -> Forecast:
    """`quantiles` is (5, horizon), rising. The law is linear in the normal score between them."""
    slopes, horizon = np.diff(quantiles, axis=0) / np.diff(_KNOTS, axis=0), quantiles.shape[1]

    def restore(z: Array) -> Array:
        inner = z.clip(_KNOTS[1], _KNOTS[3])
        middle = quantiles[2] + inner * np.where(z < 0, slopes[1], slopes[2])
        return middle + (z - inner) * np.where(z < 0, slopes[0], slopes[3])

    return Forecast(np.zeros(horizon), np.ones(horizon), restore=restore)
