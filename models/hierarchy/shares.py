"""Each node's share of the top total, forecast from its past shares.

Shares are steadier than the series, because what moves them all cancels out.
"""

from dataclasses import dataclass

import numpy as np

from ..calendar.almanac import Mask
from ..interface import Array
from ..preparation.history import Prepared

CYCLES = 12
"""The seasons of history that count."""
PATTERN_HALF_LIFE = 10.0


@dataclass(frozen=True, eq=False)
class Shares:
    """`y` and what a constant share with a `pattern` would give are (series, periods)."""

    y: Array
    expected: Array
    pattern: Array

    @classmethod
    def of(cls, y: Array, top: Array, season: int) -> "Shares":
        """From the nodes' history and the top total's. Gaps are stepped over."""
        season = season if len(top) >= 2 * season else 1
        cycles = min(len(top) // season, CYCLES)
        y, top = y[:, -cycles * season :], top[-cycles * season :]
        seen = ~np.isnan(y + top)
        y, top = np.where(seen, y, 0.0), np.where(seen, top, 0.0)
        pattern = _pattern(y.reshape(len(y), cycles, -1), top.reshape(len(y), cycles, -1))
        return cls(y, top * np.tile(pattern, cycles), pattern)

    def ahead(self, horizon: int, half_life: float) -> Array:
        """(series, horizon). `half_life` is in periods."""
        weights = _fading(self.y.shape[1], half_life)
        level = _ratio(self.y @ weights, self.expected @ weights, 0.0)
        return level[:, None] * self.pattern[:, np.arange(horizon) % self.pattern.shape[1]]


def unusual_periods(known: Prepared, season: int) -> Mask:
    """Of the latest CYCLES seasons: outliers, or all of them if the level has lately shifted."""
    unusual = np.zeros(CYCLES * season, bool)
    for found in known.adjustments:
        back = known.stop - found.position
        if found.kind == "level_shift":
            unusual |= back <= 2 * max(season, 4)
        elif back <= len(unusual):
            unusual[-back] = True
    if known.jump is not None:
        unusual[known.jump.position - known.stop :] = True
    return unusual


def _pattern(y: Array, top: Array) -> Array:
    """The share at each time of the season over that of the whole, shrunk by its noise."""
    cycles = y.shape[1]
    weights = _fading(cycles, PATTERN_HALF_LIFE)
    flat = top * _ratio(y.sum(axis=2), top.sum(axis=2), 0.0)[:, :, None]
    pattern = _ratio(weights @ y, weights @ flat, 1.0)
    fitted = flat * pattern[:, None]
    noise = ((y - fitted) ** 2).sum(axis=2) @ weights * (weights @ weights)
    signal = ((fitted - flat) ** 2).sum(axis=2) @ weights * (1 - 1 / cycles)
    return 1 + (pattern - 1) * (1 - _ratio(noise, signal, 1.0)).clip(0)[:, None]


def _fading(count: int, half_life: float) -> Array:
    weights = 0.5 ** (np.arange(count)[::-1] / half_life)
    return weights / weights.sum()


def _ratio(above: Array, below: Array, otherwise: float) -> Array:
    return np.divide(above, below, np.full(above.shape, otherwise), where=below > 0)
