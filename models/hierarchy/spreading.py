"""Moves the bottom series of one period so that some of their totals reach given values."""

import numpy as np
from scipy import sparse

from ..calendar.almanac import Mask
from ..interface import Array

_ROUNDING = 1e-9
_REFINEMENTS = 3  # members may differ in size by many powers of ten


def spread(
    summing: sparse.csr_array, targets: Array, bottom: Array, fixed: Mask, floors: Array
) -> tuple[Array, Mask]:
    """The new bottom values, and which targets cannot be met. `summing` has a row for each.

    The changes minimise Σ change² / |value|. Where totals nest, that is each one's difference
    shared in proportion; where they cross, no order of them is favoured. A member at zero moves
    only if no other can, and none goes below its floor.
    """
    weights = np.where(fixed, 0.0, np.abs(bottom))
    values, unmet = _least_change(summing, targets, bottom, weights, floors)
    idle = ~fixed & (bottom == 0) & (summing.T @ unmet.astype(float) > 0)
    if idle.any():
        weights = np.where(idle, weights.max() or 1.0, weights)
        values, unmet = _least_change(summing, targets, bottom, weights, floors)
    return values, unmet


def _least_change(
    summing: sparse.csr_array, targets: Array, bottom: Array, weights: Array, floors: Array
) -> tuple[Array, Mask]:
    sizes, held = np.abs(targets) + summing @ np.abs(bottom), np.zeros(len(bottom), bool)
    while True:
        values, free = np.where(held, floors, bottom), np.where(held, 0.0, weights)
        overlaps = (sparse.csr_array(summing.multiply(free)) @ summing.T).toarray()
        scale = np.sqrt(np.where(overlaps.diagonal() > 0, overlaps.diagonal(), 1.0))
        scales = np.outer(scale, scale)
        inverse = np.linalg.pinv(overlaps / scales, 1e-13, hermitian=True) / scales
        for _ in range(_REFINEMENTS):
            values = values + free * (summing.T @ (inverse @ (targets - summing @ values)))
        if not (below := (values < floors) & (free > 0)).any():
            values[(free > 0) & (np.abs(values) < 1e-14 * np.abs(bottom))] = 0.0
            return values, np.abs(targets - summing @ values) > _ROUNDING * sizes
        held |= below
