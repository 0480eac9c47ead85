"""Reconciles origin after origin, each with only the errors that were known there."""

from dataclasses import dataclass

import numpy as np

from ..evaluation.levels import nested
from ..interface import Array
from .blend import Record
from .candidates import METHODS, candidates
from .limits import Limits
from .origin import Origin
from .past import Past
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
    """Give it the origins in order."""

    def __init__(self, structure: Structure, past: Past, method: str = AUTO) -> None:
        self._structure, self._past, self._method = structure, past, method
        self._errors = np.zeros((structure.n_nodes, 0))
        self._record = Record(structure, past.y.shape[1])
        self._limits = Limits(structure, past.y.shape[1])

    def reconcile(self, origin: Origin) -> Reconciled:
        structure, position = self._structure, origin.position
        bottoms = candidates(structure, self._past, origin, self._errors)
        losses, weights = self._record.losses(position), self._record.weights(position)
        if self._method != AUTO:
            weights = np.array([float(name == self._method) for name in METHODS])
        floor = np.where(origin.never_negative, 0.0, -np.inf)[:, None]
        points = np.maximum(structure.summed(np.tensordot(weights, bottoms, 1)), floor)

        actuals = self._past.y[:, position : position + points.shape[1]]
        paths = self._limits.around(points, origin, actuals)
        paths *= (structure.summed(~origin.closed[structure.n_totals :]) > 0)[:, None]
        paths[~origin.present] = np.nan
        if actuals.size:
            self._record.add(origin, bottoms, actuals)
            self._errors = np.column_stack([self._errors, actuals[:, 0] - origin.paths[:, 0, 0]])
        return Reconciled(nested(paths, floor[:, None]), weights, losses)
