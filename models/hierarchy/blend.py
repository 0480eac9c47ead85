"""The weights that the methods earn in the backtest.

Sums are kept by the period that was forecast: an origin reads only those before it.
"""

import numpy as np
from scipy import optimize

from ..interface import Array
from .origin import Origin
from .structure import Structure

PRIOR = np.array([0.1, 0.3, 0.0, 0.0, 0.0, 0.1, 0.2, 0.3])
"""The weights of the candidates before there is any evidence."""
RIDGE = 1.0
"""The pull towards them, against one period of outcomes."""
_SMALL_ERROR = 0.3


class Record:
    """The errors of the candidates, scaled by the nodes' own limits. Each level counts the same."""

    def __init__(self, structure: Structure, periods: int) -> None:
        self._structure = structure
        self._sizes = np.zeros((periods, 1 + len(PRIOR)))
        self._products = np.zeros((periods, len(PRIOR), len(PRIOR)))
        counts = [nodes.stop - nodes.start for nodes in structure.levels]
        self._says = np.repeat(1 / np.array(counts), counts)[:, None]

    def add(self, origin: Origin, candidates: Array, actuals: Array) -> None:
        n = actuals.shape[1]
        units = origin.spreads.mean(axis=1, keepdims=True)
        scored = ~np.isnan(actuals) & (units > 1e-9 * np.abs(origin.points).max(axis=1)[:, None])
        points = np.array([origin.points, *map(self._structure.summed, candidates)])[:, :, :n]
        errors = np.divide(actuals - points, units, np.zeros(points.shape), where=scored)
        ahead = slice(origin.position, origin.position + n)
        self._sizes[ahead] += (np.abs(errors) * self._says).sum(axis=1).T
        # A square over the error's size is its absolute value, so that no spike decides.
        says = self._says / np.maximum(np.abs(errors[1:]).mean(axis=0), _SMALL_ERROR)
        weighted = (errors[1:] * np.sqrt(says)).transpose(2, 0, 1).copy()
        self._products[ahead] += weighted @ weighted.swapaxes(1, 2)

    def losses(self, position: int) -> Array:
        """Each candidate's error over that of the unreconciled forecasts; NaN with no outcome."""
        sizes = self._sizes[:position].sum(axis=0)
        return sizes[1:] / sizes[0] if sizes[0] > 0 else np.full(len(PRIOR), np.nan)

    def weights(self, position: int) -> Array:
        """Those whose blend would have erred least, pulled towards the prior."""
        products = self._products[:position].sum(axis=0)
        if not (least := products.diagonal().min()) > 0:
            return PRIOR
        ridge = RIDGE / np.count_nonzero(self._sizes[:position].any(axis=1))
        # For weights that sum to one, w - PRIOR is linear in w, and the optimum scales freely.
        apart = np.eye(len(PRIOR)) - PRIOR[:, None]
        values, vectors = np.linalg.eigh(products / least + ridge * apart.T @ apart)
        root = np.sqrt(values.clip(0))[:, None] * vectors.T
        system = np.vstack([root, np.ones(len(PRIOR))])
        found = optimize.nnls(system, np.append(np.zeros(len(PRIOR)), 1.0))[0]
        return found / found.sum()
