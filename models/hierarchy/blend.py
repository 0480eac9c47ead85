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
_EQUAL = np.full(len(PRIOR), 1 / len(PRIOR))


class Record:
    """The errors of the candidates, scaled by the nodes' own limits. Each level counts the same."""

    def __init__(self, structure: Structure, periods: int) -> None:
        self._structure = structure
        self._sizes = np.zeros((periods, 1 + len(PRIOR)))
        self._products = np.zeros((periods, len(PRIOR), len(PRIOR)))
        counts = [nodes.stop - nodes.start for nodes in structure.levels]
        self._says = np.repeat(1 / np.array(counts), counts)

    def add(self, origin: Origin, candidates: Array, actuals: Array) -> None:
        units = origin.spreads.mean(axis=1)
        varies = units > 1e-9 * np.abs(origin.points).max(axis=1)
        scales = np.divide(1.0, units, np.zeros(len(units)), where=varies)
        for step, y in enumerate(actuals.T):
            points = self._structure.summed(candidates[:, :, step].T)
            points = np.column_stack([origin.points[:, step], points])
            errors = (np.nan_to_num(y)[:, None] - points) * (scales * ~np.isnan(y))[:, None]
            sizes, errors = np.abs(errors), errors[:, 1:]
            self._sizes[origin.position + step] += self._says @ sizes
            # A square over the error's size is its absolute value, so that no spike decides.
            says = self._says / np.maximum(sizes[:, 1:] @ _EQUAL, _SMALL_ERROR)
            self._products[origin.position + step] += (errors.T * says) @ errors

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
