"""Combination weights, learned at each origin from the errors that were known there."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..evaluation.confidence_set import confidence_set, included
from ..evaluation.losses import MIN_ORIGINS, Loss, per_step, pooled_losses, shared_cells
from ..interface import Array

Method = Literal["inverse_mse", "bates_granger", "regression", "mcs"]
Counts = NDArray[np.int64]

METHODS: tuple[Method, ...] = ("inverse_mse", "bates_granger", "regression", "mcs")
FEWEST_ORIGINS = 4
_GROWTH = 1.04  # a long backtest keeps its confidence set until the errors have grown by this
_FLOOR = 1e-12  # of the average squared error: an exact model takes the weight, without 1/0


def weights_by_origin(
    method: Method,
    errors: Array,
    known: Counts,
    seed: int = 0,
    *,
    loss: Loss = "squared",
    step: int = 1,
) -> Array:
    """One row of weights, summing to one, for each row of `known`; equal while errors are few.

    `errors` is (models, origins, horizons), NaN where there is no actual. Row t uses the first
    `known[t, o]` horizons of each origin o. Bates-Granger and regression weights may be negative.
    """
    models, origins, horizons = errors.shape
    weights = np.full((len(known), models), 1 / models)
    if origins < FEWEST_ORIGINS or models == 1:
        return weights
    seen = shared_cells(errors)
    known = np.clip(known, 0, horizons)
    first_seen = np.where(seen.any(axis=1), seen.argmax(axis=1), horizons)
    n = (known > first_seen).sum(axis=1)
    if method == "mcs":
        judged_at = 0
        for row in np.flatnonzero(n >= MIN_ORIGINS):
            if judged_at < n[row] < _GROWTH * judged_at and n[row] < origins:
                weights[row] = weights[row - 1]
                continue
            judged_at = n[row]
            visible = seen & (np.arange(horizons) < known[row, :, None])
            losses = pooled_losses(errors, loss, step, visible)
            weights[row] = mean_of_set(confidence_set(losses, seed=seed))
    else:
        moments = _known_moments(np.where(seen, per_step(errors), 0.0), known)
        ready = (n >= FEWEST_ORIGINS) & moments.any(axis=(1, 2))
        weights[ready] = _from_moments(method, moments[ready], n[ready])
    return weights


def weights_from_errors(method: Method, errors: Array) -> Array:
    """Weights from errors (models, periods) that are all known."""
    everything = np.ones((1, errors.shape[1]), np.int64)
    return weights_by_origin(method, errors[:, :, None], everything)[0]


def mean_of_set(p_values: Array) -> Array:
    kept = included(p_values)
    return kept / kept.sum()


def _known_moments(errors: Array, known: Counts) -> Array:
    """Sums of the cross products of the known errors, as (rows, models, models)."""
    models, origins, horizons = errors.shape
    running = np.zeros((origins, horizons + 1, models, models))
    np.cumsum(np.einsum("ioh,joh->ohij", errors, errors), axis=1, out=running[:, 1:])
    cells = (known + np.arange(origins) * (horizons + 1)).ravel()
    picks = sparse.csr_array(
        (np.ones(known.size), cells, np.arange(len(known) + 1) * origins),
        shape=(len(known), origins * (horizons + 1)),
    )
    return (picks @ running.reshape(-1, models**2)).reshape(-1, models, models)


def _from_moments(method: Method, moments: Array, n: Counts) -> Array:
    """Minimise w'Σw subject to Σw = 1; the methods differ in what they take for Σ."""
    models = moments.shape[1]
    identity = np.eye(models)
    moments = moments * (models / np.einsum("tii->t", moments))[:, None, None]
    origins = n[:, None, None]
    if method == "inverse_mse":
        matrix = moments * identity
    elif method == "bates_granger":
        shrinkage = models / (models + origins)
        matrix = moments * (identity + (1 - shrinkage) * (1 - identity))
    else:
        # A ridge towards equal weights, sized by the forecasts' disagreement, keeps nearly
        # collinear forecasts from getting huge opposite weights.
        disagreement = 1 - moments.mean(axis=(1, 2), keepdims=True)
        matrix = moments + identity * (np.maximum(disagreement, 1e-6) * (models - 1) / origins)
    weights = np.linalg.solve(matrix + _FLOOR * identity, np.ones((len(n), models, 1)))[:, :, 0]
    return weights / weights.sum(axis=1, keepdims=True)
