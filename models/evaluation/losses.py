"""Loss series for the comparison tests, and what the overlap of multi-step errors does to them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ..interface import Array

Loss = Literal["squared", "absolute"]
Mask = NDArray[np.bool_]

MIN_ORIGINS = 8
TIE = 1e-9
"""Losses that differ by less than this share of their size are the same loss."""

_ROUNDING = 1e-13
_MOST_ORIGINS = 400


def forecast_errors(actual: Array, forecasts: Array) -> Array:
    """Actual less forecast. Rounding noise becomes zero, so that exact forecasts tie."""
    errors = actual - forecasts
    return np.where(np.abs(errors) <= _ROUNDING * np.abs(actual), 0.0, errors)


def loss_of(errors: Array, loss: Loss) -> Array:
    return errors**2 if loss == "squared" else np.abs(errors)


def per_step(errors: Array) -> Array:
    """Divide by √h, the growth of a random walk's errors, so that no horizon drowns the others."""
    return errors / np.sqrt(np.arange(1, errors.shape[-1] + 1))


@dataclass(frozen=True)
class Overlap:
    """The horizons, `first` to `last`, that the loss at each origin averages over.

    `last` has one entry per origin; origins are `step` periods apart.
    """

    last: tuple[int, ...]
    first: int = 1
    step: int = 1

    @classmethod
    def at_horizon(cls, origins: int, horizon: int = 1, step: int = 1) -> "Overlap":
        return cls((horizon,) * origins, horizon, step)

    @property
    def span(self) -> int:
        """How many successive origins share a period's shock."""
        return math.ceil(max(self.last, default=1) / self.step)

    def covariance(self) -> Array:
        """Covariance of the origins' losses, up to a factor, if every shock lasts for good."""
        longest = max(self.last)
        step = min(self.step, longest)
        exposure = np.zeros((len(self.last), len(self.last) * step + longest))
        for origin, last in enumerate(self.last):
            horizons = np.arange(1, last + 1)
            share = (horizons >= self.first) / np.sqrt(horizons) / (last - self.first + 1)
            exposure[origin, origin * step :][:last] = np.cumsum(share[::-1])[::-1]
        return exposure @ exposure.T


def pooled_losses(errors: Array, loss: Loss, step: int = 1) -> tuple[Array, Overlap]:
    """One loss per model and origin, from errors (models, origins, horizons) with NaN in gaps."""
    seen = ~np.isnan(errors).any(axis=0)
    return average_over_horizons(np.where(seen, loss_of(per_step(errors), loss), 0.0), seen, step)


def average_over_horizons(losses: Array, seen: Mask, step: int) -> tuple[Array, Overlap]:
    """Average finite `losses` over the cells that are `seen`; origins with none are left out."""
    counts = seen.sum(axis=1)
    used = counts > 0
    last = seen.shape[1] - seen[used, ::-1].argmax(axis=1)
    totals = np.einsum("moh,oh->mo", losses, seen)
    return totals[:, used] / counts[used], Overlap(tuple(last.tolist()), 1, step)


def lag_weights(n: int, block: float) -> Array:
    """The weights that the stationary bootstrap's variance gives to each autocovariance.

    Politis and Romano (1994), lemma 1.
    """
    lags, stay = np.arange(n), 1 - 1 / block
    return (1 - lags / n) * stay**lags + lags / n * stay ** (n - lags)


@lru_cache(maxsize=256)
def small_sample_correction(overlap: Overlap, block: float) -> tuple[float, float]:
    """The factor that unbiases the bootstrap variance of a mean loss, and its degrees of freedom.

    The variance is a quadratic form in the losses, so both follow from `overlap.covariance()`,
    as in Bell and McCaffrey (2002).
    """
    thin = math.ceil(len(overlap.last) / _MOST_ORIGINS)
    if thin > 1:  # both depend only on the proportions of sample, overlap and block
        overlap = Overlap(overlap.last[::thin], overlap.first, overlap.step * thin)
        block = max(block / thin, 1.0)
    covariance = overlap.covariance()
    n = len(covariance)
    centre = np.eye(n) - 1 / n
    form = centre @ linalg.toeplitz(lag_weights(n, block)) @ centre @ covariance
    expected = np.trace(form)
    return float(covariance.sum() / expected), float(expected**2 / (form * form.T).sum())
