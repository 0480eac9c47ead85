"""Combinations of the members' forecasts, at every origin and for the real forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..evaluation.backtest import Backtest
from ..evaluation.losses import Loss, Mask
from ..interface import Array
from .final import final_weights, usable_members
from .limits import combined_paths
from .lineup import BENCHMARKS, votes
from .weights import FEWEST_ORIGINS, METHODS, weights_by_origin

FINAL = "final"


@dataclass(frozen=True, eq=False)
class Combinations:
    """One row for each origin, and a last one for the real forecast.

    `weights` is (methods, rows, models) and `paths` is (methods, rows, 5, horizon), NaN where
    no model had a forecast. `wild` is (rows, models): members that were left out as implausible.
    """

    methods: tuple[str, ...]
    weights: Array
    paths: Array
    wild: Mask


def combine(
    backtest: Backtest,
    latest: Array,
    sizes: Sequence[int],
    length: int,
    lineups: Sequence[Sequence[str]],
    loss: Loss = "squared",
) -> Combinations:
    """`latest` is each model's real forecast, made after `length` periods.

    `sizes` and `lineups` give, for each row, the periods that the models saw and the members.
    """
    models = backtest.models
    paths = np.concatenate([backtest.paths, latest[:, None]], axis=1).swapaxes(0, 1)
    lengths = np.append(backtest.lengths, length)
    ages = lengths[:, None] - backtest.lengths
    known = np.clip(ages, 0, latest.shape[-1])
    listed = np.array([[name in lineup for name in models] for lineup in lineups])
    fallbacks = [models.index(name) for name in BENCHMARKS if name in models]
    errors = backtest.errors
    usable, wild, record = usable_members(paths, listed, fallbacks, errors, known)
    paths = np.nan_to_num(paths)

    equal = _normalised(usable.astype(float), usable)
    learned: dict[str, Array] = {"mean": equal, "median": equal}
    learned |= _learned_weights(errors, known, listed, usable, lengths, loss)
    counted = np.array([[votes(lineup, name) for name in models] for lineup in lineups])
    learned[FINAL] = final_weights(paths, usable, record, counted)
    weights = np.stack(list(learned.values()))

    points = np.einsum("crm,rmh->crh", weights, paths[:, :, 0])
    points[1], weights[1] = _median(paths[:, :, 0], usable)
    combined = combined_paths(points, weights, paths, backtest.actuals, ages, np.array(sizes))
    combined[:, ~usable.any(axis=1)] = np.nan
    return Combinations(tuple(learned), weights, combined, wild)


def _learned_weights(
    errors: Array,
    known: NDArray[np.int64],
    listed: Mask,
    usable: Mask,
    lengths: NDArray[np.int64],
    loss: Loss,
) -> Mapping[str, Array]:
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
