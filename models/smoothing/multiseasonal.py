"""Smoothing with up to two drifting seasons and autocorrelated errors, for days and hours."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from ..seasonal_filter import best_gains, season_slots, smooth
from .common import trailing_gap

_NAMES = ("alpha", "gamma", "gamma_long", "phi", "drift")
_MOST_TO_SEARCH = 3000
_FEWEST_ERRORS = 6
_DRIFT_MUST_GAIN = 0.03


@dataclass(frozen=True)
class Multiseasonal:
    """The gains minimise the absolute error up to two cycles ahead, not one step alone."""

    def fit(self, sample: Sample) -> MultiseasonalFit:
        whole = sorted(int(season) for season in sample.seasons if season == int(season))
        short, long = (*whole, 1, 1)[:2]
        recent = sample.y[-max(_MOST_TO_SEARCH, 8 * long) :]
        slots = season_slots(np.arange(len(recent)), short, long)
        cycle = max(short, 2)
        leads = (1, cycle // 2, cycle, 3 * cycle // 2, 2 * cycle)
        changes = (recent[short:] - recent[:-short])[~np.isnan(recent[short:] - recent[:-short])]
        tried = []
        for drift in (0.0, float(changes.mean()) / short if len(changes) else 0.0):
            level = recent - sample.observed[-1] - drift * np.arange(len(recent))
            gains = best_gains(level, slots, leads, False)
            loss = smooth(
                level, slots, gains, np.array(leads), False, np.empty(len(level)), np.empty(0)
            )
            tried.append((loss * (1 + _DRIFT_MUST_GAIN * bool(drift)), drift, gains))
        _, drift, gains = min(tried, key=lambda candidate: candidate[0])
        gains[1:3] *= (short > 1, long > 1)
        fit = MultiseasonalFit(sample.y, short, long, gains, drift)
        if np.count_nonzero(~np.isnan(fit.errors)) < _FEWEST_ERRORS:
            raise ModelError(f"needs at least {short + _FEWEST_ERRORS} observations")
        return fit


@dataclass(frozen=True, eq=False)
class MultiseasonalFit(Fitted):
    y: Array
    short: int
    long: int
    gains: Array
    drift: float

    def _run(self, horizon: int) -> tuple[Array, Array]:
        errors, ahead = np.empty(len(self.y)), np.empty(horizon)
        slots = season_slots(np.arange(len(self.y) + horizon), self.short, self.long)
        n = len(self.y)
        line = self.y[~np.isnan(self.y)][0] + self.drift * np.arange(n + horizon)
        smooth(self.y - line[:n], slots, self.gains, np.zeros(0, np.int64), False, errors, ahead)
        return errors, line[n:] + ahead

    @cached_property
    def errors(self) -> Array:
        return self._run(0)[0]

    def spec(self) -> str:
        seasons = "".join(f"[{season}]" for season in (self.short, self.long) if season > 1)
        return f"Multiseasonal{seasons}" + " with drift" * bool(self.drift)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        alpha, gamma, gamma_long, phi = self.gains
        unseen = trailing_gap(self.y)
        lags = np.arange(1, horizon + unseen)
        psi = alpha + phi**lags + gamma * (lags % self.short == 0)
        psi += gamma_long * (lags % self.long == 0)
        variance = self.sigma2() * np.cumsum(np.append(1.0, psi**2))[unseen:]
        return Forecast(self._run(horizon)[1], np.sqrt(variance[:horizon]))

    def update(self, sample: Sample) -> MultiseasonalFit:
        return replace(self, y=sample.y)

    def refit(self, sample: Sample) -> MultiseasonalFit:
        return Multiseasonal().fit(sample)

    def innovations(self) -> Array:
        return self.errors / math.sqrt(self.sigma2())

    def parameters(self) -> tuple[Parameter, ...]:
        used = (True, self.short > 1, self.long > 1, True, self.drift != 0)
        named = zip(_NAMES, (*self.gains.tolist(), self.drift), used, strict=True)
        return tuple(Parameter(name, gain) for name, gain, is_used in named if is_used)

    def likelihood(self) -> Likelihood:
        n = int(np.count_nonzero(~np.isnan(self.errors)))
        loglik = -n / 2 * (math.log(2 * math.pi * self.sigma2()) + 1)
        return Likelihood(loglik, len(self.parameters()) + 1, n)

    def sigma2(self) -> float:
        return max(float(np.nanmean(self.errors**2)), 1e-24 * float(np.nanvar(self.y)), 1e-300)
