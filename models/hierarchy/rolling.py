"""Reconciles origin after origin, each with only the errors that were known there."""

from dataclasses import dataclass

import numpy as np

from ..evaluation.levels import nested
from ..interface import Array
from . import blend
from .blend import METHODS
from .limits import Limits
from .origin import Origin
from .structure import Structure

AUTO = "auto"


@dataclass(frozen=True, eq=False)
class Reconciled:
    """`paths` is (nodes, 5, horizon), and NaN for a node that had no forecast.

    The `weights` of METHODS rest on their `losses`: the error so far over that of the
    unreconciled forecasts, averaged over levels. They are NaN until there is an outcome.
    """

    paths: Array
    weights: Array
    losses: Array


class Reconciler:
    """Give it the origins in order. `actuals` is (nodes, periods), from the first one on."""

    def __init__(self, structure: Structure, actuals: Array, method: str = AUTO) -> None:
        self._structure, self._actuals, self._method = structure, actuals, method
        self._errors = np.zeros((structure.n_nodes, 0))
        self._losses = np.zeros((1 + len(METHODS), len(structure.levels), actuals.shape[1]))
        self._limits = Limits(structure, actuals.shape[1])

    def reconcile(self, origin: Origin) -> Reconciled:
        structure, horizon = self._structure, origin.paths.shape[2]
        candidates = blend.candidates(structure, origin, self._errors)
        losses = self._known_losses(origin.position)
        weights = np.array([float(name == self._method) for name in METHODS])
        if self._method == AUTO:
            weights = blend.weights(losses, origin.position)
        floor = np.where(origin.never_negative, 0.0, -np.inf)[:, None]
        points = np.maximum(structure.summed(np.tensordot(weights, candidates, 1)), floor)

        actuals = self._actuals[:, origin.position : origin.position + horizon]
        paths = self._limits.around(points, origin, actuals)
        paths *= (structure.summed(~origin.closed[structure.n_totals :]) > 0)[:, None]
        if actuals.size:
            self._record(origin, candidates, actuals)
        paths[~origin.present] = np.nan
        return Reconciled(nested(paths, floor[:, None]), weights, losses)

    def _known_losses(self, position: int) -> Array:
        own, *others = self._losses[:, :, :position].sum(axis=2)
        if not (judged := own > 0).any():
            return np.full(len(METHODS), np.nan)
        return np.array(others)[:, judged].sum(axis=1) / own[judged].sum()

    def _record(self, origin: Origin, candidates: Array, actuals: Array) -> None:
        structure, n = self._structure, actuals.shape[1]
        self._errors = np.column_stack([self._errors, actuals[:, 0] - origin.paths[:, 0, 0]])
        units = origin.spreads.mean(axis=1, keepdims=True)
        scored = ~np.isnan(actuals) & (units > 1e-9 * np.abs(origin.points).max(axis=1)[:, None])
        for row, points in enumerate([origin.points, *map(structure.summed, candidates)]):
            sizes = np.divide(
                np.abs(actuals - points[:, :n]), units, np.zeros(scored.shape), where=scored
            )
            for level, nodes in enumerate(structure.levels):
                self._losses[row, level, origin.position : origin.position + n] += sizes[
                    nodes
                ].mean(axis=0)
