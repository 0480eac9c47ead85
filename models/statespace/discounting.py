"""The discounted filter of West and Harrison (1997), in units of the observation variance.

With covariances divided by S, the states' recursion does not involve S, and the variance is learned
from the record afterwards. Only the level moves, by its growth: a rotating harmonic is the same as
fixed coefficients on a sine and a cosine, since a block's discount commutes with the rotation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import special

from ..interface import Array

VAGUE = 1e8
"""The prior variance of a state that the user says nothing about."""
_UNRESOLVED = 1e5  # an observation whose forecast is this vague only starts the filter
_CEILING = 1e3  # a state that the data never touch would otherwise be discounted to infinity


@njit(cache=True, error_model="numpy")
def _run(
    y: Array,
    design: Array,
    has_growth: bool,
    edges: np.ndarray,
    rates: Array,
    undiscounted: int,
    state: Array,
    covariance: Array,
    evolution: Array,
    record: Array,
    path: Array,
) -> None:
    """Block b is states edges[b]..edges[b + 1], and rates[b] is 1 / discount - 1.

    Through a gap, and so in forecasts, the last `evolution` variance is added each period.
    """
    m = len(state)
    cross = np.zeros(m)
    for t in range(len(y)):
        mean, variance = 0.0, 1.0
        for j in range(m):
            cross[j] = 0.0
        for i in range(m):
            loading = design[t, i]
            mean += loading * state[i]
            for j in range(m):
                cross[j] += loading * covariance[i, j]
        for i in range(m):
            variance += design[t, i] * cross[i]
        record[t, 0], record[t, 1] = mean, variance
        observed = not math.isnan(y[t])
        if observed:
            precision = 1.0 / variance
            for i in range(m):
                loading = cross[i]
                state[i] += loading * precision * (y[t] - mean)
                for j in range(m):
                    # Exactly symmetric, because discounting would magnify any asymmetry.
                    covariance[i, j] -= loading * cross[j] * precision
        if len(path):
            for i in range(m):
                path[t, i] = state[i]
        if has_growth:
            state[0] += state[1]
            covariance[0, 0] += 2.0 * covariance[0, 1] + covariance[1, 1]
            for j in range(1, m):
                covariance[0, j] += covariance[1, j]
                covariance[j, 0] = covariance[0, j]
        if t + 1 < undiscounted:
            continue
        for i in range(m):
            cross[i] = 1.0 if covariance[i, i] < _CEILING else 0.0
        for b in range(len(rates)):
            for i in range(edges[b], edges[b + 1]):
                for j in range(edges[b], edges[b + 1]):
                    if observed:
                        evolution[i, j] = rates[b] * covariance[i, j] * cross[i] * cross[j]
                    covariance[i, j] += evolution[i, j]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The first state's law, and the prior estimate of the variance with its degrees of freedom."""

    has_growth: bool
    edges: np.ndarray
    undiscounted: int
    means: Array
    variances: Array
    variance: float
    df: float

    def filter(self, y: Array, design: Array, rates: Array, keep_path: bool = False) -> Posterior:
        m = len(self.means)
        law = self.means.copy(), np.diag(self.variances), np.zeros((m, m))
        record, path = np.empty((len(y), 2)), np.empty((len(y) if keep_path else 0, m))
        _run(y, design, self.has_growth, self.edges, rates, self.undiscounted, *law, record, path)
        errors = np.where(record[:, 1] < _UNRESOLVED, y - record[:, 0], np.nan)
        counted = ~np.isnan(errors)
        dfs = self.df + np.append(0, np.cumsum(counted))
        squares = np.append(0.0, np.cumsum(np.where(counted, errors**2 / record[:, 1], 0.0)))
        with np.errstate(invalid="ignore"):
            learned = np.maximum((self.df * self.variance + squares) / dfs, 1e-24)
        return Posterior(self, rates, *law, errors, record[:, 1], learned, dfs, path)


@dataclass(frozen=True, eq=False)
class Posterior:
    """`learned` and `dfs` are S and n before each period, and lastly after them all."""

    dynamics: Dynamics
    rates: Array
    state: Array
    covariance: Array
    evolution: Array
    errors: Array
    spreads: Array
    learned: Array
    dfs: Array
    path: Array

    def log_densities(self) -> Array:
        """Of each observation under its Student t forecast; NaN where there is none."""
        df = np.where(self.dfs[:-1] > 0, self.dfs[:-1], np.nan)
        # After a flat start the estimate is zero but for rounding, which would decide the sum.
        spread = df * np.maximum(self.learned[:-1], 1e-3 * self.learned[-1]) * self.spreads
        kernel = (df + 1) * np.log1p(self.errors**2 / spread) + np.log(np.pi * spread)
        return special.gammaln((df + 1) / 2) - special.gammaln(df / 2) - kernel / 2

    def forecast(self, design: Array) -> tuple[Array, Array]:
        """Locations and squared scales."""
        dynamics, record = self.dynamics, np.empty((len(design), 2))
        law = self.state.copy(), self.covariance.copy(), self.evolution
        gap, no_path = np.full(len(design), np.nan), np.empty((0, len(self.state)))
        _run(gap, design, dynamics.has_growth, dynamics.edges, self.rates, 0, *law, record, no_path)
        return record[:, 0], record[:, 1] * self.learned[-1]
