"""A fixed seasonal pattern, taken out for models that cannot carry it, and put back."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..interface import Array, Forecast, Sample
from .gaps import filled, moving_average
from .waves import Complex, fitted_amplitudes, waves
from .young_season import two_cycles, young_indices

MEMORY = 0.7
"""The weight of each cycle against the one after it, when seasonal indices are averaged."""
_MOST_HARMONICS = 84
_MOST_HARMONICS_OF_A_YEAR = 48


@dataclass(frozen=True, eq=False)
class SeasonalPattern:
    """Indices for the short season and harmonics for long ones; in logs if multiplicative.

    `absorbed` is the variance that the indices took from the noise of the series.
    """

    multiplicative: bool
    indices: Array
    frequencies: Array
    amplitudes: Complex
    absorbed: float = 0.0

    def effects(self, start: int, count: int) -> Array:
        effects = self.indices[np.arange(start, start + count) % len(self.indices)]
        if len(self.frequencies):
            effects = effects + waves(start, count, self.frequencies, self.amplitudes)
        return effects

    def remove(self, y: Array, effects: Array) -> Array:
        return y * np.exp(-effects) if self.multiplicative else y - effects

    def restore(self, y: Array, effects: Array) -> Array:
        return y * np.exp(effects) if self.multiplicative else y + effects

    def widened(self, forecast: Forecast) -> Forecast:
        """The absorbed noise counts twice: the model never saw it, and the indices repeat it."""
        extra = 2 * self.absorbed * (forecast.location**2 if self.multiplicative else 1.0)
        return replace(forecast, scale=np.sqrt(forecast.scale**2 + extra))


def usable_seasons(sample: Sample) -> tuple[float, ...]:
    return tuple(season for season in sample.seasons if len(sample) >= two_cycles(season))


def detect_season(y: Array) -> int:
    """The usual season that clearly shows in the changes of a series without dates, else 1."""
    changes = np.diff(y)
    best, least = 1, math.inf
    for season in (1, 4, 5, 7, 12, 24, 52):
        known = ~np.isnan(changes)
        values, positions = changes[known], np.flatnonzero(known) % season
        n = len(values)
        if n < 2 * season + 2 or not values.var() > 1e-20 * np.nanvar(y):
            break
        counts = np.maximum(np.bincount(positions, minlength=season), 1)
        left = values - (np.bincount(positions, values, season) / counts)[positions]
        variance = max(left @ left / (n - season), 1e-12 * values.var())
        criterion = n * math.log(variance) + (3.0 * season + 10 if season > 1 else 0.0)
        if criterion < least:
            best, least = season, criterion
    return best


def estimate_pattern(sample: Sample, short: bool, additive: bool) -> SeasonalPattern | None:
    """The long seasons, and with `short` also `sample.period`; None where there is no pattern."""
    period = sample.period
    long_seasons = [season for season in sample.seasons if season > period]
    if not long_seasons and (period == 1 or not short):
        return None
    y, multiplicative = _working_scale(sample, additive)
    indices, absorbed = _indices(y, period) if period > 1 else (np.zeros(1), 0.0)
    indices = _neutral(indices, multiplicative)
    t = np.arange(len(y))
    y = y - indices[t % period]
    frequencies, amplitudes = np.zeros(0), np.zeros(0, complex)
    for season in long_seasons:
        found, sizes = _harmonics(y, season, period)
        y = y - waves(0, len(y), found, sizes)
        frequencies, amplitudes = np.append(frequencies, found), np.append(amplitudes, sizes)
    if not short:
        indices, absorbed = np.zeros(1), 0.0
    if not (indices.any() or len(frequencies)):
        return None
    return SeasonalPattern(multiplicative, indices, frequencies, amplitudes, absorbed)


def young_pattern(sample: Sample, lag: int, additive: bool) -> SeasonalPattern | None:
    y, multiplicative = _working_scale(sample, additive)
    indices, absorbed = young_indices(y, lag)
    if not indices.any():
        return None
    indices = _neutral(indices, multiplicative)
    return SeasonalPattern(multiplicative, indices, np.zeros(0), np.zeros(0, complex), absorbed)


def _working_scale(sample: Sample, additive: bool) -> tuple[Array, bool]:
    """Relative to the first value, so that a large offset costs no precision; and if in logs."""
    observed = sample.observed
    in_logs = not additive and bool(observed.min() > 1e-3 * np.ptp(observed))
    moved = sample.y - observed[0]
    return np.log1p(moved / observed[0]) if in_logs else moved, in_logs


def _neutral(indices: Array, in_logs: bool) -> Array:
    """Indices that leave a cycle's total as it is."""
    return indices - np.log(np.exp(indices).mean()) if in_logs else indices


def _indices(y: Array, period: int) -> tuple[Array, float]:
    """Weighted means of the detrended series, shrunk by how much of them could be noise."""
    n = len(y)
    t = np.arange(n)
    complete = filled(y, period)
    detrended = y - moving_average(complete, period)
    known = ~np.isnan(detrended)
    cycles = n / period
    # The memory lengthens with the history, or years of daily data would count for a few weeks.
    weights = MEMORY ** ((n - 1 - t) / period * min(1.0, 30 / cycles))
    seasons, weights, detrended = (t % period)[known], weights[known], detrended[known]
    totals = np.maximum(np.bincount(seasons, weights, period), 1e-300)
    indices = np.bincount(seasons, weights * detrended, period) / totals
    share = np.bincount(seasons, (weights / totals[seasons]) ** 2, period).mean()
    scatter = np.average((detrended - indices[seasons]) ** 2, weights=weights)
    noise = scatter * share / max(1 - share, 1e-9)
    indices -= indices.mean()
    signal = float(indices @ indices) / (period - 1)
    if signal <= 1e-20 * complete.var():
        return np.zeros(period), 0.0
    kept = max(0.0, 1 - noise / signal)
    return indices * kept, float(noise * kept)


def _harmonics(y: Array, season: float, period: int) -> tuple[Array, Complex]:
    """Each harmonic is shrunk by the noise in the spectrum around it, as in a Wiener filter."""
    n = len(y)
    complete = filled(y)
    detrended = complete - moving_average(complete, season)
    most = _MOST_HARMONICS if season < 200 else _MOST_HARMONICS_OF_A_YEAR
    orders = np.arange(1, min(math.ceil(season / 2) - 1, most) + 1)
    if period > 1:
        orders = orders[(orders * period) % season != 0]  # those belong to the short season
    frequencies = orders.astype(np.float64) * (2 * np.pi / season)
    detrended = detrended - detrended.mean()
    amplitudes = fitted_amplitudes(detrended, orders, season)
    spectrum = np.abs(np.fft.rfft(detrended - waves(0, n, frequencies, amplitudes)) * 2 / n) ** 2
    cycles = n / season
    reach = max(round(cycles), 4)
    centres = np.round(orders * cycles).astype(int)
    edges = (centres[:, None] + [-reach, reach + 1]).clip(1, len(spectrum))
    noise = np.add.reduceat(np.append(spectrum, 0), edges.ravel())[::2] / np.diff(edges).ravel()
    noise *= cycles / (cycles - 1)  # the fit took its share of the noise
    power = np.abs(amplitudes) ** 2
    kept = (power > 1.5 * noise) & (power > 1e-20 * complete.var())
    return frequencies[kept], amplitudes[kept] * (1 - noise[kept] / power[kept])
