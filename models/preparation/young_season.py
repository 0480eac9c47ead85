"""The season of a series with more than one cycle but fewer than two.

The periods that have come round again show how closely the series repeats itself, and the one
cycle that has been seen is trusted that far.
"""

import math

import numpy as np
from scipy import special

from ..interface import Array, Sample

_LONGEST = 53
_FEWEST_REPEATS = 3
_DOUBT = 0.75
"""So few repeats can agree by chance, so their noise is taken at this upper confidence limit."""


def two_cycles(season: float) -> int:
    """The periods it takes to know a season well."""
    return 2 * math.floor(season)


def fewest_periods(season: float, regressors: bool) -> int:
    """For any seasonal forecast. Within one cycle, a promotion cannot be told from a season."""
    if regressors or season > _LONGEST:
        return two_cycles(season)
    return min(round(season) + _repeats_needed(round(season)), two_cycles(season))


def young_season(sample: Sample) -> int:
    """The shortest season's length if this module applies to it, else 0."""
    season = min(sample.seasons, default=0)
    young = fewest_periods(season, sample.x is not None) <= len(sample) < two_cycles(season)
    return round(season) if young else 0


def young_indices(y: Array, lag: int) -> tuple[Array, float]:
    """Shrunk indices, and the variance of their error before shrinking, times the share kept."""
    yearly = y[lag:] - y[:-lag]
    yearly_changes = _known(np.diff(yearly))
    if len(yearly_changes) + 1 < _repeats_needed(lag):
        return np.zeros(lag), 0.0
    yearly = _known(yearly)
    t = np.flatnonzero(~np.isnan(y))
    detrended = y[t] - t * yearly.mean() / lag
    counts = np.bincount(t % lag, minlength=lag)
    seen = counts > 0
    indices = np.bincount(t % lag, detrended, lag) / np.maximum(counts, 1)
    indices = np.where(seen, indices - indices[seen].mean(), 0.0)
    signal = min(float(indices @ indices) / (seen.sum() - 1), _left_by_a_step(y))
    if signal <= 1e-20 * y[t].var():
        return np.zeros(lag), 0.0
    noise = _noise(yearly - yearly.mean(), len(yearly) - 1) * float(np.mean(1 / counts[seen]))
    kept = max(0.0, 1 - noise / signal) * _repeats_in_changes(y, yearly_changes)
    return indices * kept, noise * kept


def _left_by_a_step(y: Array) -> float:
    """The variance about a line that steps at the largest change. A season must beat it."""
    t = np.flatnonzero(~np.isnan(y))
    values = y[t]
    changes = np.diff(values)
    after = t > t[np.abs(changes - np.median(changes)).argmax()]
    design = np.column_stack([np.ones(len(t)), t, after])
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    return float(residuals @ residuals) / (len(t) - 3)


def _repeats_in_changes(y: Array, yearly_changes: Array) -> float:
    """1 where half the changes' variance repeats, and 0 where none does.

    A wandering level looks like a season in the levels, but not in the ordinary changes.
    """
    changes = _known(np.diff(y))
    variance = float(np.sort((changes - np.median(changes)) ** 2)[:-1].mean())
    noise = _noise(yearly_changes, len(yearly_changes))
    return min(2 * (1 - noise / variance), 1.0) if noise < variance else 0.0


def _noise(differences: Array, df: int) -> float:
    """The variance of one period's noise, from differences between two."""
    return float(differences @ differences / 2 / special.chdtri(df, _DOUBT))


def _repeats_needed(lag: int) -> int:
    return max(_FEWEST_REPEATS, lag // 4)


def _known(values: Array) -> Array:
    return values[~np.isnan(values)]
