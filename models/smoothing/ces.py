"""Complex exponential smoothing, with or without a season as the criterion chooses."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Criterion, Likelihood, criterion_weights
from ..interface import Array, Fitted, Forecast, Parameter, Sample
from . import ces_kernels as kernels
from . import common

_NAMES = ("alpha0", "alpha1", "beta0", "beta1")
_START = (-0.3, 0.0, -0.5, 0.0)
# Each coefficient's centre, reach and penalty. The real parts span the gains 0.1 to 1 for the level
# and 0 to 0.8 for the season. The imaginary parts compound, so they stay close to 1.
_LIMITS = ((1.55, 0.45, 0.0), (0.0, 0.1, 8.0), (1.4, 0.4, 0.0), (0.0, 0.05, 0.0))


@dataclass(frozen=True)
class ComplexSmoothing:
    """`seasonal` takes the seasonal form wherever it can be fitted, whatever the criterion says."""

    criterion: Criterion = "aicc"
    seasonal: bool = False

    def fit(self, sample: Sample) -> FittedCes:
        count = common.require_observations(sample, _least_observations(1), "CES")
        fits = [_estimate(sample.y, 1, np.array(_START[:2]))]
        if sample.period > 1 and count >= _least_observations(sample.period):
            fits.append(_estimate(sample.y, sample.period, np.array(_START)))
        if self.seasonal:
            fits = fits[-1:]
        weights = criterion_weights(np.array([fit.fit.criterion(self.criterion) for fit in fits]))
        best = int(np.argmax(weights))
        tried = tuple(
            Candidate(fit.spec(), fit.fit, float(weights[i]), i == best)
            for i, fit in enumerate(fits)
        )
        return replace(fits[best], tried=tried)


def _n_parameters(period: int) -> int:
    """The coefficients, a starting level for each period of the season, and the variance."""
    return (4 if period > 1 else 2) + period + 1


def _least_observations(period: int) -> int:
    return max(_n_parameters(period) + 2, 2 * period)


def _limits(y: Array) -> Array:
    """Growth may not outrun the typical change, which also suits a series far from zero."""
    changes = np.diff(y)
    typical_change = math.sqrt(float(changes @ changes) / (float(y @ y) or 1.0))
    limits = np.array(_LIMITS)
    limits[1, 1] = min(limits[1, 1], 2 * typical_change)
    return limits


def _estimate(y: Array, period: int, x: Array) -> FittedCes:
    complete, base, count = common.interpolated(y), float(y[0]), common.count_observed(y)
    unit = common.magnitude(y - base)
    shifted = (complete - base) / unit
    guess = np.array([shifted[: period if period > 1 else 10].mean()])
    if period > 1:
        guess = np.append(guess, common.seasonal_figure(shifted, period, False))
    coefficients, initial = np.zeros(4), np.zeros((2, len(guess)))
    squares = kernels.estimate(
        (y - base) / unit, base / unit, x, _limits(complete), guess, coefficients, initial
    )
    variance = max(squares / count * unit**2, (common.RESOLUTION * common.magnitude(y)) ** 2)
    k = _n_parameters(period)
    fit = common.normal_likelihood(variance, count, k)
    variance *= count / (count - k + 1)
    return FittedCes(period, x, coefficients, base, initial * unit, variance, fit, y, y)


@dataclass(frozen=True, eq=False)
class FittedCes(Fitted):
    period: int
    x: Array  # the coefficients on the search's scale
    coefficients: Array
    base: float
    initial: Array
    variance: float
    fit: Likelihood
    estimated_on: Array
    y: Array
    tried: tuple[Candidate, ...] = ()

    def spec(self) -> str:
        return "CES" if self.period == 1 else f"CES[{self.period}]"

    def _one_step(self, y: Array, coefficients: Array) -> Array:
        """Each period's forecast, less the base."""
        forecasts = np.empty(len(y))
        kernels.sweep(y - self.base, self.base, coefficients, self.initial.copy(), 1, forecasts)
        return forecasts

    def _variances(self, horizon: int) -> Array:
        """From the ψ weights, which are the forecasts after one error of one."""
        impulse, psi = np.full(horizon + 1, math.nan), np.empty(horizon + 1)
        impulse[0] = 1.0
        kernels.sweep(impulse, 0.0, self.coefficients, np.zeros(self.initial.shape), 1, psi)
        psi[0] = 1.0
        return self.variance * np.cumsum(psi[:horizon] ** 2)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        n, gap = len(self.y), common.trailing_gap(self.y)
        extended = np.concatenate((self.y, np.full(horizon, math.nan)))
        location = self.base + self._one_step(extended, self.coefficients)[n:]
        return Forecast(location, np.sqrt(self._variances(gap + horizon)[gap:]))

    def update(self, sample: Sample) -> FittedCes:
        return replace(self, y=sample.y)

    def refit(self, sample: Sample) -> FittedCes:
        common.require_observations(sample, _least_observations(self.period), self.spec())
        # The search has no slope to follow at a bound, so it starts a little inside.
        start = np.arcsin(0.98 * np.sin(self.x))
        return replace(_estimate(sample.y, self.period, start), tried=self.tried)

    def innovations(self) -> Array:
        missed = common.periods_missed(self.y)
        errors = self.y - self.base - self._one_step(self.y, self.coefficients)
        return errors / np.sqrt(self._variances(int(missed.max()) + 1)[missed])

    def parameters(self) -> tuple[Parameter, ...]:
        """Standard errors by Gauss-Newton, given the initial states; none at a bound."""
        y = self.estimated_on
        free = np.flatnonzero(np.abs(np.sin(self.x)) < 0.995)
        steps = 1e-5 * _limits(common.interpolated(y))[:, 1]
        jacobian = np.zeros((len(free), len(y)))
        for row, i in enumerate(free):
            step = steps[i] * (np.arange(4) == i)
            above, below = (self._one_step(y, self.coefficients + s) for s in (step, -step))
            jacobian[row] = (above - below) / (2 * steps[i] or math.nan)
        jacobian = jacobian[:, ~np.isnan(y)]
        errors = np.full(len(self.x), math.nan)
        errors[free] = np.diag(common.covariance_from(jacobian @ jacobian.T / self.variance)) ** 0.5
        values = self.coefficients + np.array([0, 1, 0, 1])
        return tuple(
            Parameter(_NAMES[i], float(values[i]), float(error)) for i, error in enumerate(errors)
        )

    def likelihood(self) -> Likelihood:
        return self.fit

    def sigma2(self) -> float:
        return self.variance

    def arma_terms(self) -> int:
        return len(self.x)
