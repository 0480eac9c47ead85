"""Values for a series' gaps, so that a gap does not become a dip in a sum."""

import numpy as np

from ..interface import Array


def with_stand_ins(y: Array, season: int) -> Array:
    """Each gap takes the value of a season before, moved as the latest season has moved.

    In the first season it takes the last value. Nothing later than a gap is used.
    """
    filled = y.copy()
    for t in np.flatnonzero(np.isnan(y)).tolist():
        if t < season:
            filled[t] = filled[t - 1] if t else 0.0
            continue
        filled[t] = filled[t - season]
        if 1 < season <= t // 2 and (past := filled[t - 2 * season : t]).min() >= 0:
            earlier, latest = past[:season].sum(), past[season:].sum()
            # Within a long gap the growth would feed on itself.
            if earlier > 0 and not np.isnan(y[t - season]):
                filled[t] *= np.clip(latest / earlier, 0.5, 2.0)
    return filled
