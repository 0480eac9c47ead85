"""Weights and limits from the backtests of many series, which one series' few origins cannot give.

Each keeps sums by band of horizons, and by the first of the `dates` at which the outcome was known.
"""

import numpy as np
from scipy import optimize, special

from ..calendar.almanac import Ints
from ..evaluation.levels import USUAL_LEVELS, probabilities
from ..interface import Array

PRIOR_FOR_WEIGHTS = 100.0
PRIOR_FOR_LIMITS = 300.0
"""The defaults count for this many independent errors."""
_BANDS = np.array([1, 4, 12])
_CENTRES = np.log([1, 3, 8, 20])
_FACTORS = np.geomspace(0.4, 3, 22)
_TAILS = np.minimum(probabilities(USUAL_LEVELS), 1 - probabilities(USUAL_LEVELS))
_BY_DEFAULT = special.ndtr(special.ndtri(_TAILS)[:, None] * _FACTORS)


class Sums:
    """Of some `shape` for each backtest error, beside how much independent evidence they hold."""

    def __init__(self, dates: Ints, shape: tuple[int, ...]) -> None:
        self.dates = dates
        cells = len(dates), len(_CENTRES)
        self.values, self.cells = np.zeros((*cells, *shape)), np.zeros(cells)
        self.evidence, self.series = np.zeros(cells), np.zeros(cells)

    def add(self, known_at: Ints, steps: Ints, step: int, values: Array) -> None:
        """One series' errors, from origins `step` periods apart."""
        place = self.dates.searchsorted(known_at) * len(_CENTRES) + _BANDS.searchsorted(steps)
        picks = (place == np.arange(self.cells.size)[:, None]).astype(float)
        self.values += (picks @ values.reshape(len(place), -1)).reshape(self.values.shape)
        counts = picks.sum(axis=1).reshape(self.cells.shape)
        self.cells += counts
        # Errors of one origin, and of origins closer than the horizon, tell much the same.
        widths = np.bincount(_BANDS.searchsorted(np.unique(steps)), minlength=len(_CENTRES)).clip(1)
        self.evidence += (picks @ np.minimum(step / steps, 1)).reshape(counts.shape) / np.sqrt(
            widths
        )
        self.series += counts.cumsum(axis=0) > 0

    def means(self) -> tuple[Array, Array]:
        """What was known at each date, and its worth in independent errors."""
        cells = self.cells.cumsum(axis=0).clip(1)
        means = np.einsum("tb...,tb->tb...", self.values.cumsum(axis=0), 1 / cells)
        # Series move together, so each further one adds less.
        return means, self.evidence.cumsum(axis=0) / np.sqrt(self.series.clip(1))


def cross_products(errors: Array, widths: Array) -> Array:
    """Of errors (cells, models), so weighed that least squares on them is near least error."""
    errors = (errors / widths[:, None]).clip(-5, 5)
    errors /= np.sqrt(np.maximum(np.abs(np.median(errors, axis=1, keepdims=True)), 0.3))
    return errors[:, :, None] * errors[:, None, :]


def tilts(sums: Sums, usual: Array) -> Array:
    """Factors on the `usual` weights, as (dates, bands, models)."""
    moments, evidence = sums.means()
    found = np.ones((*evidence.shape, len(usual)))
    for at in zip(*np.nonzero(evidence), strict=True):
        moment = moments[at]
        if (size := usual @ moment @ usual) > 0:
            found[at] = (
                _least_error(moment / size, usual, PRIOR_FOR_WEIGHTS / float(evidence[at])) / usual
            )
    return found


def _least_error(moment: Array, usual: Array, caution: float) -> Array:
    """Weights that are not negative and sum to one, drawn towards the usual ones."""
    disagreement = max(float(usual @ np.diag(moment)) - 1, 1e-3)
    ridge = np.sqrt(caution * disagreement / (usual * len(usual)))
    values, vectors = np.linalg.eigh(moment)
    design = np.vstack(
        [(vectors * np.sqrt(values.clip(0))).T, np.diag(ridge), np.full(len(usual), 1e3)]
    )
    weights = optimize.nnls(design, np.concatenate([np.zeros(len(usual)), ridge * usual, [1e3]]))[0]
    return 0.98 * weights / weights.sum() + 0.02 * usual


def misses(errors: Array, reaches: Array) -> Array:
    """Whether each error passes each limit, `reaches` (cells, 4) away, if moved by each factor."""
    return ((errors[:, None] / reaches)[:, :, None] > _FACTORS).astype(float)


def widenings(sums: Sums) -> Array:
    """Factors on the four limits' distances from the forecast, as (dates, bands, 4)."""
    shares, evidence = sums.means()
    trust = (evidence / (evidence + PRIOR_FOR_LIMITS))[:, :, None, None]
    shares = trust * shares + (1 - trust) * _BY_DEFAULT
    found = np.ones(shares.shape[:3])
    for at in np.ndindex(found.shape):
        if evidence[at[:2]]:
            found[at] = np.interp(-np.log(_TAILS[at[2]]), -np.log(shares[at]), _FACTORS)
    return found


def by_horizon(table: Array, dates: Ints, cutoffs: Ints, horizon: int) -> Array:
    """A table's values at each cutoff, as (rows, columns, horizon)."""
    table = np.concatenate([np.ones(table[:1].shape), table])
    rows = table[dates.searchsorted(cutoffs, side="right")]
    place = np.interp(np.log(np.arange(1, horizon + 1)), _CENTRES, range(len(_CENTRES)))
    place = np.minimum(place, _BANDS.searchsorted(horizon))
    shares = np.maximum(1 - np.abs(np.arange(len(_CENTRES))[:, None] - place), 0)
    return rows.swapaxes(1, 2) @ shares
