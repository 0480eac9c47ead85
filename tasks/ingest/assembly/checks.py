"""Whether a series' rows can be what they were taken for: totals of their parts, or copies."""

import numpy as np

from ..cells.arrow import Floats, Ints, Mask
from ..dates.frequency import month_starts, months_of
from ..dates.labels import MONTHS_IN, Grain
from .placement import SeriesError


def odd_totals(at: Ints, y: Floats, grains: Ints, fine: Mask) -> int:
    """How many longer periods are not the sum, mean or last of the `fine` ones that fill them."""
    starts, values, odd, extra = at[fine], y[fine], 0, {}
    for row in np.flatnonzero(~fine & (grains >= Grain.MONTH)).tolist():
        length = MONTHS_IN[Grain(grains[row])]
        end = month_starts(months_of(at[row : row + 1]) + length)[0]
        parts = values[slice(*starts.searchsorted([at[row], end]))]
        if len(parts) * MONTHS_IN.get(Grain(grains[fine][0]), 0) == length:
            near = max(0.1 * parts.std(), 0.001 * abs(y[row]))
            fits = abs(parts.sum() - y[row]) <= 0.005 * abs(parts).sum()
            fits = fits or abs(parts.mean() - y[row]) <= near or parts[-1] == y[row]
            odd += not fits
            if grains[row] == Grain.EXTRA:
                extra[row] = fits or abs(y[row]) > 3 * abs(parts).max()
    if (grains == Grain.EXTRA).any() and 2 * sum(extra.values()) <= len(extra):
        raise SeriesError(
            "thirteen_periods",
            "The years seem to have 13 periods: the last, on {lines}, is not the total of the "
            "others. For periods of four weeks, give the first day of one year, such as "
            "--fiscal-start 2019-12-30. For months and their year, give --frequency monthly.",
            np.flatnonzero(grains == Grain.EXTRA),
        )
    return odd


def check_copies(at: Ints, y: Floats, sources: Ints | None, itemised: bool) -> None:
    """Equal rows are copies if a slip explains them better than two orders of one size do."""
    again = np.r_[False, (np.diff(at) == 0)]
    own = again & (y != 0) & (True if sources is None else np.r_[False, np.diff(sources) == 0])
    if not own.any():
        return
    copies = np.diff(np.r_[np.flatnonzero(~again), len(at)])
    values, counts = np.unique(y[~again], return_counts=True)
    common = np.isin(y[own], values[counts > 1]).mean() > 0.5 and own.sum() > 1
    stretches = np.count_nonzero(np.diff(copies))  # few where two exports overlap
    scattered = stretches > 4 and own.sum() > 0.1 * len(copies)
    whole = stretches <= 2 and own.sum() > 2 and len(values) > 1
    if itemised or (common and not whole) or scattered or len(values) == 1 < len(copies):
        row = int(np.argmax(own))
        raise SeriesError(
            "equal_rows",
            "There are equal rows for one date, such as on {lines}. If each is an order, add them "
            "up with --aggregate sum; if they are copies, give --aggregate mean.",
            np.flatnonzero(at == at[row]),
        )
