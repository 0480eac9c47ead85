"""Limits for reconciled forecasts, from the errors that reconciling gave at earlier origins.

Those errors are the nodes' own, passed through the reconciliation together, so they carry the
dependence between nodes. Sums are kept by the period that was forecast: an origin reads only
those before it.
"""

import numpy as np

from ..interface import Array
from .origin import Origin
from .structure import Structure

PRIOR_PERIODS = 12.0
"""A node's own width counts for this many periods of outcomes."""
PRIOR_OUTCOMES = np.array([5.0, 40.0])
"""The width of a level's 80% and 95% limits counts for this many outcomes, each of one period."""
_HOLD = np.array([0.8, 0.95])
_FACTORS = np.geomspace(1 / 3, 3, 221)
_LARGEST_SIZE = 4.0  # so that one spike cannot set a node's width


class Limits:
    def __init__(self, structure: Structure, periods: int) -> None:
        self._structure = structure
        self._sizes = np.zeros((2, structure.n_nodes, periods))
        self._needed = np.zeros((periods, len(structure.levels), 2, len(_FACTORS) + 1))
        self._seen = np.zeros((structure.n_nodes, periods), bool)

    def around(self, points: Array, origin: Origin, actuals: Array) -> Array:
        """Paths (nodes, 5, horizon). The `actuals` that follow serve later origins only."""
        reach = (origin.paths[:, 1:] - origin.paths[:, :1]) * self._gains(origin)[:, None, None]
        factors = self._calibration(origin.position)
        self._record(points, reach, origin, actuals)
        for nodes, factor in zip(self._structure.levels, factors, strict=True):
            reach[nodes] *= factor.repeat(2)[:, None]
        limits = points[:, None] + reach
        # A limit that rested on zero, as for intermittent demand, keeps zero inside.
        limits[:, ::2] = np.where(
            origin.paths[:, 1::2] == 0, limits[:, ::2].clip(max=0), limits[:, ::2]
        )
        return np.concatenate([points[:, None], limits], axis=1)

    def _gains(self, origin: Origin) -> Array:
        """The size of each node's errors after reconciling, over that before."""
        before, after = self._sizes[:, :, : origin.position].sum(axis=2)
        periods = self._seen[:, : origin.position].sum(axis=1)
        ratios = np.divide(after, before, np.ones(len(before)), where=before > 0).clip(1 / 3, 3)
        return ratios ** (periods / (periods + PRIOR_PERIODS))

    def _calibration(self, position: int) -> Array:
        """By level, the factors with which the 80% and 95% limits would have held as many."""
        counts = self._needed[:position].sum(axis=0).cumsum(axis=2)
        enough = counts >= _HOLD[:, None] * counts[:, :, -1:]
        factors = _FACTORS[enough.argmax(axis=2).clip(max=len(_FACTORS) - 1)]
        seen = self._seen[:, :position]
        # The nodes of a level err together, so they count for less than their number.
        outcomes = np.array(
            [[np.sqrt(seen[nodes].sum(axis=0)).sum()] for nodes in self._structure.levels]
        )
        return factors ** (outcomes / (outcomes + PRIOR_OUTCOMES) * (counts[:, :, -1] > 0))

    def _record(self, points: Array, reach: Array, origin: Origin, actuals: Array) -> None:
        n = actuals.shape[1]
        ahead, spreads = slice(origin.position, origin.position + n), origin.spreads[:, :n]
        errors = actuals - np.array([origin.points, points])[:, :, :n]
        scored = ~np.isnan(actuals) & (spreads > 0)
        sizes = np.divide(np.abs(errors), spreads, np.zeros(errors.shape), where=scored)
        self._sizes[:, :, ahead] += sizes.clip(max=_LARGEST_SIZE)
        self._seen[:, ahead] |= scored
        sides = np.where(errors[1, :, None] > 0, reach[:, 1::2, :n], -reach[:, ::2, :n])
        needed = np.full(sides.shape, np.inf)
        np.divide(np.abs(errors[1, :, None]), sides, needed, where=sides > 0)
        needed[(actuals[:, None] == 0) & (origin.paths[:, 1::2, :n] == 0)] = 0.0
        steps = np.log(needed.clip(1e-3, 1e3) / _FACTORS[0]) / np.log(_FACTORS[1] / _FACTORS[0])
        bins = np.ceil(np.nan_to_num(steps)).clip(0, len(_FACTORS)).astype(np.int64)
        shape = n, 2, len(_FACTORS) + 1
        bins += (2 * np.arange(n) + np.arange(2)[:, None]) * shape[2]
        for level, nodes in enumerate(self._structure.levels):
            own = bins[nodes].swapaxes(1, 2)[scored[nodes]].ravel()
            self._needed[ahead, level] += np.bincount(own, minlength=np.prod(shape)).reshape(shape)
