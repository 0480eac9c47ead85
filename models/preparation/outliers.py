"""Spikes, short disruptions and level shifts, found from jumps in a series' changes.

A change is surprising when it is far from the changes at the same season in nearby cycles. From
a jump on, surprises are added up: if the sum comes back soon, the excursion is replaced by the
usual path; if it stays, the level has shifted, and the history before it is moved to match.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Sample
from .excursions import DISRUPTION, LEVEL_SHIFT, SPIKE, find_excursions, surprises
from .regressors import effects

Kind = Literal["spike", "disruption", "level_shift"]
_KINDS: dict[int, Kind] = {SPIKE: "spike", DISRUPTION: "disruption", LEVEL_SHIFT: "level_shift"}

FEWEST_POINTS = 10
JUMP = 5.0
"""Standard deviations that make a change a jump."""
UNCONFIRMED_JUMP = 7.0
"""The same for a level shift, and at the end of the data, where no return confirms a spike."""
_LONGEST_ADJUSTED_SEASON = 200


@dataclass(frozen=True)
class Adjustment:
    position: int
    kind: Kind
    expected: float


@dataclass(frozen=True)
class OpenJump:
    """A jump too recent to tell a spike from a new level. If it lasts, `next_value` comes next.

    `size` is the log of a factor if `proportional`, and else in the series' units.
    """

    position: int
    size: float
    proportional: bool
    next_value: float


class Cleaned(NamedTuple):
    sample: Sample
    adjustments: tuple[Adjustment, ...] = ()
    jump: OpenJump | None = None


def clean(sample: Sample, spared: NDArray[np.bool_] | None = None) -> Cleaned:
    """The sample as the models should see it, and what was changed. No `spared` period is odd."""
    judged = sample if spared is None else replace(sample, y=np.where(spared, np.nan, sample.y))
    observed = judged.observed
    if len(observed) < FEWEST_POINTS or observed.min() == observed.max():
        return Cleaned(sample)
    n, lag = len(sample), _adjusted_season(sample)
    logged, values, surprise = _working_scale(judged, observed, lag)
    cycle = max((season for season in sample.seasons if season < n), default=0.0)
    longest, sure = min(round(1.5 * max(sample.seasons, default=2)), n // 3), UNCONFIRMED_JUMP
    if 2 * np.count_nonzero(np.diff(observed)) < len(observed):
        # A price or a policy rate moves only by jumps; just one that is undone at once is odd.
        longest, sure = 1, np.inf
    kinds, excess, open_from, open_size = find_excursions(
        values, surprise, lag, float(cycle), longest, JUMP, sure
    )

    def less(y: Array, amount: Array) -> Array:
        return y * np.exp(-amount) if logged else y - amount

    jump = None
    if open_from and np.isfinite(sure):
        # To stay put would be a surprise of minus the usual change.
        still = surprises(np.append(values, values[~np.isnan(values)][-1]), lag)[-1]
        jump = OpenJump(open_from, open_size, logged, float(less(observed[-1], still)))
    found = np.flatnonzero(kinds)
    if not len(found):
        return Cleaned(sample, (), jump)

    shifts = np.where(kinds == LEVEL_SHIFT, excess, 0.0)
    later_shifts = np.append(np.cumsum(shifts[:0:-1])[::-1], 0.0)
    expected = less(sample.y, excess)
    cleaned = less(sample.y, excess - shifts - later_shifts)
    if observed.min() > 0 >= np.nanmin(cleaned):
        # Moved down to a new level, the history would cross zero; it shrinks in proportion instead.
        kept = np.where((kinds == LEVEL_SHIFT) | (expected <= 0), sample.y, expected)
        ratios = np.where(
            (kinds == LEVEL_SHIFT) & (expected > 0), sample.y / np.abs(expected).clip(1e-300), 1.0
        )
        cleaned = kept * np.append(np.cumprod(ratios[:0:-1])[::-1], 1.0)
    adjustments = (Adjustment(int(t), _KINDS[kinds[t]], float(expected[t])) for t in found)
    return Cleaned(replace(sample, y=cleaned), tuple(adjustments), jump)


def _adjusted_season(sample: Sample) -> int:
    lags = sorted(round(s) for s in sample.seasons if s <= _LONGEST_ADJUSTED_SEASON)
    well_known = [lag for lag in lags if len(sample) > 3 * lag]
    return max(well_known, default=lags[0] if lags and len(sample) > 2 * lags[0] else 1)


def _working_scale(sample: Sample, observed: Array, lag: int) -> tuple[bool, Array, Array]:
    """Levels or logs, whichever makes the typical surprise the more likely."""
    levels = _unexplained(sample.y, sample.x)
    in_levels = surprises(levels, lag)
    if observed.min() <= 0 or observed.max() < 1.2 * observed.min():
        return False, levels, in_levels
    logs = _unexplained(np.log(sample.y), sample.x)
    in_logs = surprises(logs, lag)
    if _typical(in_logs) * np.exp(np.log(observed).mean()) < _typical(in_levels):
        return True, logs, in_logs
    return False, levels, in_levels


def _typical(surprise: Array) -> float:
    sizes = np.sort(np.abs(surprise[~np.isnan(surprise)]))
    return float(sizes[: int(0.95 * len(sizes))].mean())


def _unexplained(y: Array, x: Array | None) -> Array:
    """A jump that a regressor accounts for, such as a promotion, is no outlier."""
    if x is None:
        return y
    known = ~np.isnan(y)
    return y - (x - x[0]) @ effects(np.diff(y[known]), np.diff(x[known], axis=0))
