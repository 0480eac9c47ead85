"""The loss series that the comparison tests use."""

from typing import Literal

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..interface import Array

Loss = Literal["squared", "absolute"]
Mask = NDArray[np.bool_]

MIN_ORIGINS = 8
TIE = 1e-9
"""Losses that differ by less than this share of their size are the same loss."""

_ROUNDING = 1e-13


def forecast_errors(actual: Array, forecasts: Array) -> Array:
    """Actual less forecast. Rounding noise becomes zero, so that exact forecasts tie."""
    errors = actual - forecasts
    return np.where(np.abs(errors) <= _ROUNDING * np.abs(actual), 0.0, errors)


def loss_of(errors: Array, loss: Loss) -> Array:
    return errors**2 if loss == "squared" else np.abs(errors)


def per_step(errors: Array) -> Array:
    """Divide by √h, the growth of a random walk's errors, so that no horizon drowns the others."""
    return errors / np.sqrt(np.arange(1, errors.shape[-1] + 1))


def shared_cells(errors: Array) -> Mask:
    """The (origins, horizons) at which every model has an error."""
    return np.asarray(~np.isnan(errors).any(axis=0))


def pooled_losses(errors: Array, loss: Loss, step: int = 1, seen: Mask | None = None) -> Array:
    """Losses (models, origins) that cover all horizons and yet do not overlap.

    `errors` is (models, origins, horizons), from origins `step` periods apart. The cells that are
    `seen` count: by default, those where no model has NaN. Each row sums to the model's total
    loss on `per_step(errors)`.

    One surprise is part of many multi-step errors, so losses averaged by origin are strongly
    dependent, and 24 origins carry the evidence of about two. Instead, each loss is booked as the
    news about it arrives. The best one-step model's latest forecast of the target stands in for
    the actual until that is known, and each origin is charged with the change in the loss that
    follows it. Revisions of a good forecast are nearly uncorrelated, and so are these changes.
    """
    seen = shared_cells(errors) if seen is None else seen
    errors, seen = np.require(errors, np.float64, ["C", "W"]), np.require(seen, bool, ["C", "W"])
    return _booked_as_news(errors, seen, step, loss == "squared")[:, seen.any(axis=1)]


@njit(cache=True, error_model="numpy")
def _booked_as_news(errors: Array, seen: Mask, step: int, squared: bool) -> Array:
    models, origins, horizons = errors.shape
    best, least = 0, np.inf
    for i in range(models):
        total = 0.0
        for o in range(origins):
            if seen[o, 0]:
                total += errors[i, o, 0] ** 2
        if total < least * (1 - TIE):
            best, least = i, total

    losses = np.zeros((models, origins))
    for o in range(origins):
        for h in range(horizons):
            if not seen[o, h]:
                continue
            weight = 1 / (h + 1) if squared else 1 / np.sqrt(h + 1.0)
            for i in range(models):
                booked, payer = 0.0, o
                for later in range(o + 1, min(o + h // step + 1, origins)):
                    left = h - (later - o) * step
                    if seen[later, left]:
                        error = errors[i, o, h] - errors[best, later, left]
                        estimate = weight * (error * error if squared else abs(error))
                        losses[i, payer] += estimate - booked
                        booked, payer = estimate, later
                error = errors[i, o, h]
                losses[i, payer] += weight * (error * error if squared else abs(error)) - booked
    return losses
