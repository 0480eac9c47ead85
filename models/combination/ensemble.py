"""Combinations of the members' forecasts, at every origin and for the real forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..evaluation.losses import Loss, Mask
from ..interface import Array
from .race import Race
from .weights import FEWEST_ORIGINS, METHODS, weights_by_origin

FINAL = "final"


@dataclass(frozen=True, eq=False)
class Combinations:
    """One row for each origin, and a last one for the real forecast.

    `weights` is (methods, rows, models), a mean where they vary by horizon, and `paths` is
    (methods, rows, 5, horizon). `by_horizon` is (rows, models, horizon), for `final`.
    """

    methods: tuple[str, ...]
    weights: Array
    paths: Array
    by_horizon: Array


def combine(
    race: Race,
    loss: Loss = "squared",
    tilts: Array | float = 1.0,
    widenings: Array | None = None,
) -> Combinations:
    """The panel's `tilts` multiply the weights of `final`, and its `widenings` all the limits."""
    equal = _normalised(race.usable.astype(float), race.usable)
    by_horizon = race.tilted(tilts)
    learned = {"mean": equal, "median": equal, **_learned_weights(race, loss)}
    learned[FINAL] = by_horizon.mean(axis=2)
    weights = np.stack(list(learned.values()))

    points = np.einsum("crm,rmh->crh", weights, race.points)
    points[1], weights[1] = _median(race.points, race.usable)
    points[-1] = (by_horizon * race.points).sum(axis=1)
    paths = race.with_limits(points, weights, widenings)
    return Combinations(tuple(learned), weights, paths, by_horizon)


def _learned_weights(race: Race, loss: Loss) -> Mapping[str, Array]:
    errors, listed, usable, lengths = race.backtest.errors, race.listed, race.usable, race.lengths
    known = race.ages.clip(0, errors.shape[2])
    step = int(lengths[1] - lengths[0]) if len(lengths) > 1 else 1
    weights = {method: np.zeros(usable.shape) for method in (*METHODS, "criterion")}
    for lineup in {tuple(row) for row in listed.tolist()}:
        rows, columns = np.flatnonzero((listed == lineup).all(axis=1)), np.flatnonzero(lineup)
        own = _worst_where_failed(errors[columns])
        cells = np.ix_(rows, columns)
        for method in METHODS:
            weights[method][cells] = weights_by_origin(
                method, own, known[rows], loss=loss, step=step
            )
        weights["criterion"][cells] = _criterion_weights(own[:, :, 0], known[rows] > 0)
    return {method: _normalised(found, usable) for method, found in weights.items()}


def _worst_where_failed(errors: Array) -> Array:
    """A model is charged the largest of the others' errors where it gave no forecast."""
    missing = np.isnan(errors)
    worst = np.where(missing, -1.0, np.abs(errors)).argmax(axis=0)
    return np.where(missing, np.take_along_axis(errors, worst[None], axis=0), errors)


def _criterion_weights(errors: Array, known: Mask) -> Array:
    """exp(-Δ/2) of n·ln(MSE), on one-step errors out of sample.

    The models' own criteria rest on different transforms and differences, and cannot be compared.
    """
    seen = known & ~np.isnan(errors).any(axis=0)
    n = seen.sum(axis=1, keepdims=True)
    squares = seen @ np.nan_to_num(errors.T) ** 2
    squares += 1e-12 * squares.max(axis=1, keepdims=True) + np.finfo(float).tiny
    ratios = squares.min(axis=1, keepdims=True) / squares
    return ratios ** np.where(n >= FEWEST_ORIGINS, n / 2, 0.0)


def _normalised(weights: Array, usable: Mask) -> Array:
    """Shares among the usable models; equal ones where too little weight is left to share."""
    weights = weights * usable
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0.25, weights, usable)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 0.25)


def _median(points: Array, usable: Mask) -> tuple[Array, Array]:
    """The median at each horizon, and each model's share in it over all horizons."""
    order = np.argsort(np.where(usable[:, :, None], points, np.inf), axis=1, kind="stable")
    ranks = np.argsort(order, axis=1)
    count = usable.sum(axis=1)[:, None, None]
    shares = 0.5 * (ranks == (count - 1) // 2) + 0.5 * (ranks == count // 2)
    return (shares * points).sum(axis=1), shares.mean(axis=2)
