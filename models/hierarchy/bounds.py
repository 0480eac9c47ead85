"""Keeps reconciled forecasts off the negatives, and at zero where a series is closed."""

import numpy as np

from ..calendar.almanac import Mask
from ..interface import Array
from .structure import Structure


def bounded(structure: Structure, bottom: Array, never_negative: Mask, zero: Mask) -> Array:
    """`never_negative` is by node, and `zero` by bottom series and horizon.

    Only the bottom series move, so their sums still add up.
    """
    floored = never_negative[structure.n_totals :, None]
    kept = np.where(zero | (floored & (bottom < 0)), 0.0, bottom)
    if (kept >= 0).all():
        return kept
    # A total that cannot be negative, of members that can: their losses shrink until it is not.
    gains, losses = structure.summed(kept.clip(min=0)), -structure.summed(kept.clip(max=0))
    short = never_negative[:, None] & (losses > gains)
    allowed = np.divide(gains, losses, np.ones(gains.shape), where=short)
    return np.where(kept < 0, kept * allowed[structure.owners].min(axis=0), kept)
