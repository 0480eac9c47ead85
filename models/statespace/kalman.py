"""Filtering, smoothing and forecasting for a linear Gaussian system (Durbin and Koopman)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..interface import Array
from .recursions import DIFFUSE, MEAN, VARIANCE, carry_forward, run_filter, run_smoother


@dataclass(frozen=True, eq=False)
class System:
    """See `recursions`. The first state has mean zero and variance covariance + ∞ diffuse."""

    design: Array
    transition: Array
    noise: float
    disturbance: Array
    covariance: Array
    diffuse: Array

    def filter(self, y: Array, keep_gains: bool = False) -> Filtered:
        m = len(self.transition)
        state, covariance, diffuse = np.zeros(m), self.covariance.copy(), self.diffuse.copy()
        record, gains = np.empty((len(y), 3)), np.zeros((len(y) if keep_gains else 0, 2, m))
        dynamics = self.design, self.transition, self.noise, self.disturbance
        run_filter(y, *dynamics, state, covariance, diffuse, record, gains)
        return Filtered(self, y, record, gains, state, covariance)


@dataclass(frozen=True, eq=False)
class Filtered:
    """One-step forecasts, and the law of the state in the period after the last."""

    system: System
    y: Array
    record: Array
    gains: Array
    state: Array
    covariance: Array

    @property
    def errors(self) -> Array:
        """One-step errors; NaN in gaps and where an observation only starts the filter."""
        return np.where(self.record[:, DIFFUSE] > 0, np.nan, self.y - self.record[:, MEAN])

    @property
    def variances(self) -> Array:
        return self.record[:, VARIANCE]

    def innovations(self) -> Array:
        return self.errors / np.sqrt(np.maximum(self.variances, np.finfo(float).tiny))

    def loglik(self) -> tuple[float, int]:
        """Conditional on the observations that start the filter, and how many others there are."""
        innovations = self.innovations()
        counted = ~np.isnan(innovations)
        terms = np.log(2 * math.pi * self.variances[counted]) + innovations[counted] ** 2
        return -0.5 * float(terms.sum()), len(terms)

    def forecast(self, horizon: int, design: Array | None = None) -> tuple[Array, Array]:
        """Means and variances; without `design`, the system's rows go on in their cycle."""
        system, n, m = self.system, len(self.y), len(self.state)
        if design is None:
            design = system.design.take(np.arange(n, n + horizon), axis=0, mode="wrap")
        record = np.empty((horizon, 3))
        dynamics = design, system.transition, system.noise, system.disturbance
        law = self.state.copy(), self.covariance.copy(), np.zeros((m, m))
        run_filter(np.full(horizon, np.nan), *dynamics, *law, record, np.zeros((0, 2, m)))
        return record[:, MEAN], np.maximum(record[:, VARIANCE], 0.0)

    def smoothed_states(self) -> Array:
        """The mean of each period's state, given all the observations."""
        system = self.system
        scores, _, _ = self._smooth(with_moments=False)
        states = scores[:-1] @ system.disturbance
        states[0] = system.covariance @ scores[0] + system.diffuse @ scores[-1]
        carry_forward(states, system.transition)
        return states

    def gradients(self) -> tuple[float, Array, Array]:
        """Of the log-likelihood, in the system's noise, disturbance and covariance."""
        _, noise, moments = self._smooth(with_moments=True)
        return noise / 2, moments[1] / 2, moments[0] / 2

    def _smooth(self, with_moments: bool) -> tuple[Array, float, Array]:
        system, n, m = self.system, len(self.y), len(self.state)
        gains = self.gains if len(self.gains) else system.filter(self.y, keep_gains=True).gains
        scores, moments = np.zeros((n + 1, m)), np.zeros((2 if with_moments else 0, m, m))
        transposed = system.transition.T.copy()
        noise = run_smoother(self.y, system.design, transposed, self.record, gains, scores, moments)
        return scores, noise, moments


def standard_errors(
    filter_at: Callable[[Array], Filtered], estimates: Array, sizes: Array
) -> Array:
    """From the information in the one-step errors and their variances (Harvey, 1989).

    `sizes` gives each parameter's order of magnitude. Zero marks one on its boundary, which is
    held fixed and gets NaN, as does one that the data do not identify.
    """
    step, free = 1e-6, np.flatnonzero(sizes)
    base = filter_at(estimates)
    counted = ~np.isnan(base.errors)
    error, variance = base.errors[counted], base.variances[counted]
    slopes = np.empty((len(free), 2 * len(error)))
    for row, index in enumerate(free):
        moved = estimates.copy()
        moved[index] += step * sizes[index]
        nearby = filter_at(moved)
        slopes[row, : len(error)] = (nearby.errors[counted] - error) / np.sqrt(variance)
        slopes[row, len(error) :] = (nearby.variances[counted] / variance - 1) / math.sqrt(2)
    errors = np.full(len(estimates), np.nan)
    lengths = np.linalg.norm(slopes, axis=1)
    if len(free) and np.all(np.isfinite(lengths) & (lengths > 0)):
        slopes /= lengths[:, None]
        values, vectors = np.linalg.eigh(slopes @ slopes.T)
        inflation = (vectors**2 / np.maximum(values, 1e-16)).sum(axis=1)
        inflation[inflation > 1e9] = np.nan
        errors[free] = np.sqrt(inflation) * step * sizes[free] / lengths
    return errors
