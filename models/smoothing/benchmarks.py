"""The forecasts that any model has to beat: naive, seasonal naive, drift and mean."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample


@dataclass(frozen=True)
class Naive:
    def fit(self, sample: Sample) -> Fitted:
        return _RandomWalk("Naive", 1, False, sample.y).refit(sample)


@dataclass(frozen=True)
class SeasonalNaive:
    def fit(self, sample: Sample) -> Fitted:
        lag = round(min(sample.seasons, default=1))
        return _RandomWalk(f"SeasonalNaive[{lag}]", lag, False, sample.y).refit(sample)


@dataclass(frozen=True)
class Drift:
    def fit(self, sample: Sample) -> Fitted:
        return _RandomWalk("Drift", 1, True, sample.y).refit(sample)


@dataclass(frozen=True)
class Mean:
    def fit(self, sample: Sample) -> Fitted:
        return _Level(sample.y).refit(sample)


@dataclass(frozen=True, eq=False)
class _RandomWalk(Fitted):
    name: str
    lag: int
    drifts: bool
    y: Array
    drift: float = 0.0
    variance: float = 0.0
    span: int = 1  # the periods that the drift was measured over

    def refit(self, sample: Sample) -> Fitted:
        known = np.flatnonzero(~np.isnan(sample.y))
        fewest = self.lag + 1 + self.drifts
        fit = replace(self, y=sample.y)
        if self.drifts and len(known) >= fewest:
            span = int(known[-1] - known[0])
            fit = replace(fit, drift=(sample.y[known[-1]] - sample.y[known[0]]) / span, span=span)
        errors = fit._errors()
        errors = errors[~np.isnan(errors)]
        if len(errors) <= self.drifts:
            raise ModelError(f"needs at least {fewest} observations; there are {len(known)}")
        return replace(fit, variance=float(errors @ errors) / (len(errors) - self.drifts))

    def update(self, sample: Sample) -> Fitted:
        return replace(self, y=sample.y)

    def _latest(self) -> np.ndarray:
        """For each period, the last observed one at that season up to it; -1 for none."""
        n, lag = len(self.y), self.lag
        positions = np.full(-(-n // lag) * lag, -1)
        positions[:n] = np.where(np.isnan(self.y), -1, np.arange(n))
        return np.maximum.accumulate(positions.reshape(-1, lag)).ravel()[:n]

    def _errors(self) -> Array:
        """Errors across a gap are scaled down to one step."""
        errors = np.full(len(self.y), np.nan)
        source = self._latest()[: -self.lag]
        steps = (np.arange(self.lag, len(self.y)) - source) / self.lag
        change = self.y[self.lag :] - self.y[source] - self.drift * steps
        errors[self.lag :] = np.where(source < 0, np.nan, change / np.sqrt(steps))
        return errors

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        ahead = np.arange(horizon)
        source = self._latest()[-self.lag :][ahead % self.lag]
        if (source < 0).any():
            raise ModelError("one of the seasons has never been observed")
        steps = (len(self.y) + ahead - source) / self.lag
        variance = self.variance * steps * (1 + self.drifts * steps / self.span)
        return Forecast(self.y[source] + self.drift * steps, np.sqrt(variance))

    def spec(self) -> str:
        return self.name

    def innovations(self) -> Array:
        return _standardised(self._errors(), self.variance)

    def parameters(self) -> tuple[Parameter, ...]:
        drift = Parameter("drift", self.drift, math.sqrt(self.variance / self.span))
        return (drift,) if self.drifts else ()

    def likelihood(self) -> Likelihood:
        return _normal_likelihood(self._errors(), 1 + self.drifts)

    def sigma2(self) -> float:
        return self.variance

    def equation(self) -> str:
        drift = f" {'-' if self.drift < 0 else '+'} {abs(self.drift):.4g}" if self.drifts else ""
        return f"y[t] = y[t-{self.lag}]{drift} + e[t]"


@dataclass(frozen=True, eq=False)
class _Level(Fitted):
    y: Array
    mean: float = 0.0
    variance: float = 0.0
    count: int = 0

    def refit(self, sample: Sample) -> Fitted:
        observed = sample.observed
        if len(observed) < 2:
            raise ModelError(f"needs at least 2 observations; there are {len(observed)}")
        centred = observed - observed[0]
        return _Level(sample.y, observed[0] + centred.mean(), centred.var(ddof=1), len(observed))

    def update(self, sample: Sample) -> Fitted:
        return replace(self, y=sample.y)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        scale = math.sqrt(self.variance * (1 + 1 / self.count))
        return Forecast(np.full(horizon, self.mean), np.full(horizon, scale), self.count - 1)

    def spec(self) -> str:
        return "Mean"

    def innovations(self) -> Array:
        return _standardised(self.y - self.mean, self.variance)

    def parameters(self) -> tuple[Parameter, ...]:
        return (Parameter("mean", self.mean, math.sqrt(self.variance / self.count)),)

    def likelihood(self) -> Likelihood:
        return _normal_likelihood(self.y - self.mean, 2)

    def sigma2(self) -> float:
        return self.variance

    def equation(self) -> str:
        return f"y[t] = {self.mean:.6g} + e[t]"


def _standardised(errors: Array, variance: float) -> Array:
    return errors / math.sqrt(variance) if variance > 0 else errors * 0.0


def _normal_likelihood(errors: Array, n_parameters: int) -> Likelihood:
    errors = errors[~np.isnan(errors)]
    variance = max(float(errors @ errors) / len(errors), np.finfo(float).tiny)
    loglik = -0.5 * len(errors) * (math.log(2 * math.pi * variance) + 1)
    return Likelihood(loglik, n_parameters, len(errors))
