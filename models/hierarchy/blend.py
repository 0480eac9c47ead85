"""Each method's forecast from one origin, and the weights that the backtest earns them."""


import numpy as np

from ..interface import Array
from .bounds import bounded
from .covariance import Covariance, mean_squares, shrunk
from .methods import bottom_up, minimum_trace, top_down
from .origin import Origin
from .structure import Structure

PRIOR = {"bottom_up": 0.1, "top_down": 0.15, "structural": 0.15, "variance": 0.3, "mint": 0.3}
"""The weights before there is any evidence."""
METHODS = tuple(PRIOR)
SHARPNESS = 30.0
"""With ample evidence, each 1% more error costs a method this many per cent of its weight."""
HALF_EVIDENCE = 12.0
"""The periods of outcomes that count as half of ample."""
FEWEST_ERRORS = 8


def candidates(structure: Structure, origin: Origin, errors: Array) -> Array:
    """The bottom series by each of METHODS. `errors` (nodes, origins) are one step ahead."""
    first, present = structure.n_totals, origin.present
    active = structure.summed(present[first:])
    heeded = present & ~structure.repeats & (active > 0)
    base = np.where(heeded[:, None], origin.points, structure.summed(origin.points[first:]))
    estimates = (_estimate(each, origin, errors) for each in (mean_squares, shrunk))
    found = [
        bottom_up(structure, base),
        top_down(structure, base, active > 0),
        *(minimum_trace(structure, base, w, heeded) for w in (Covariance(active), *estimates)),
    ]
    zero = ~present[first:, None] | origin.closed[structure.owners].any(axis=0)
    return np.array([bounded(structure, own, origin.never_negative, zero) for own in found])


def _estimate(estimator, origin: Origin, errors: Array) -> Covariance:
    """A node's own limits stand in for the errors that it lacks."""
    own = (origin.spreads**2).mean(axis=1)
    seen = ~np.isnan(errors) & origin.present[:, None]
    if errors.shape[1] < FEWEST_ERRORS:
        return Covariance(own)
    found = estimator(np.where(seen, errors, 0.0))
    return Covariance(found.diagonal + (1 - seen.mean(axis=1)) * own, found.factors)


def weights(losses: Array, periods: int) -> Array:
    """`losses` are those of METHODS, over `periods` of outcomes."""
    prior = np.array(list(PRIOR.values()))
    if not losses.min() > 0:
        return prior
    evidence = periods / (periods + HALF_EVIDENCE)
    earned = prior * (losses.min() / losses) ** (SHARPNESS * evidence)
    return earned / earned.sum()
