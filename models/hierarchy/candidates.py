"""Every method's reconciled forecast from one origin."""

from collections.abc import Callable, Iterator

import numpy as np

from ..calendar.almanac import Mask
from ..interface import Array
from .bounds import bounded
from .covariance import Covariance, mean_squares, shrunk
from .methods import bottom_up, minimum_trace, top_down
from .origin import Origin
from .past import Past
from .shares import Shares
from .structure import Structure

METHODS = (
    "bottom_up",
    "top_down",
    "structural",
    "variance",
    "mint",
    "balanced",
    "recent_shares",
    "lasting_shares",
)
HALF_LIVES = (0.25, 2.5)
"""Of the recent and the lasting shares, in seasons."""
FEWEST_ERRORS = 8


def candidates(structure: Structure, past: Past, origin: Origin, errors: Array) -> Array:
    """The bottom series by each of METHODS. `errors` (nodes, origins) are one step ahead."""
    first, present = structure.n_totals, origin.present
    zero = ~present[first:, None] | origin.closed[structure.owners].any(axis=0)
    running = structure.summed(~zero.all(axis=1))
    heeded = present & ~structure.repeats & (running > 0)
    base = np.where(heeded[:, None], origin.points, structure.summed(origin.points[first:] * ~zero))
    own = (origin.spreads**2).mean(axis=1) * (running > 0)
    seen = ~np.isnan(errors) & (present & (running > 0))[:, None]
    peers = np.concatenate([np.full(n.stop - n.start, n.stop - n.start) for n in structure.levels])
    covariances = (
        Covariance(running),
        *(_estimate(each, errors, seen, own) for each in (mean_squares, shrunk)),
        Covariance(own * peers),  # so that each level has an equal say
    )
    found = [
        bottom_up(structure, base),
        top_down(structure, base, running > 0),
        *(minimum_trace(structure, base, each, heeded) for each in covariances),
    ]
    shared = np.hstack(list(_by_shares(structure, past, origin, found[-1] * ~zero)))
    found += np.hsplit(minimum_trace(structure, shared, covariances[-1], heeded), len(HALF_LIVES))
    return np.array([bounded(structure, each, origin.never_negative, zero) for each in found])


def _estimate(
    estimator: Callable[[Array], Covariance], errors: Array, seen: Mask, own: Array
) -> Covariance:
    """The variance of a node's `own` limits stands in for the errors that it lacks."""
    if errors.shape[1] < FEWEST_ERRORS:
        return Covariance(own)
    found = estimator(np.where(seen, errors, 0.0))
    return Covariance(found.diagonal + (1 - seen.mean(axis=1)) * own, found.factors)


def _by_shares(structure: Structure, past: Past, origin: Origin, bottom: Array) -> Iterator[Array]:
    """Each node as a share of the top total, where past shares tell what its models know."""
    position, balanced = origin.position, structure.summed(bottom)
    y = past.y[:, :position].copy()
    members = y[structure.n_totals :]
    # A member that has come or gone has moved its totals' shares for good.
    come = ~(np.abs(members[:, : max(position - 2 * past.season, 1)]) > 0).any(axis=1)
    gone = ~bottom.any(axis=1)
    apart = past.informed | (members < 0).any(axis=1) | ((come | gone) & (members > 0).any(axis=1))
    if origin.unusual is not None:
        count = min(position, origin.unusual.shape[1])
        y[:, -count:][origin.unusual[:, -count:]] = np.nan
    dealt = (structure.summed(apart) == 0) & ~np.isnan((y + y[0])[:, -past.season :]).all(axis=1)
    shares = Shares.of(y, y[0], past.season)
    for seasons in HALF_LIVES:
        ahead = shares.ahead(balanced.shape[1], seasons * max(past.season, 4))
        yield np.where(dealt[:, None] & (balanced != 0), ahead * balanced[0], balanced)
