"""The Theta method: simple smoothing plus a share, 1 - 1/theta, of the linear trend.

The classic form (Assimakopoulos and Nikolopoulos) takes half the slope of the whole sample. The
dynamic optimised form (Fiorucci and others) estimates the share, and uses at each period the line
through the data so far. Given alpha, both are linear in the starting level and the share.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, Parameter, Sample
from . import common

_ALPHA, _START, _SHARE, _SLOPE = range(4)
_FORECAST, _BY_START, _BY_SHARE = range(3)
_GRID, _REFINEMENTS = 9, 16
_ALPHA_RANGE = (0.1, 0.99)
_SHARE_RANGE = (0.5, 1.0)  # theta of 2 or more, which forecasts better than the published 1 or more


@njit(cache=True, error_model="numpy")
def _run(y: Array, x: Array, dynamic: bool, out: Array) -> float:
    """One-step forecasts and their derivatives for n + 1 periods; returns the last slope."""
    alpha = x[_ALPHA]
    # `memory` is the weight left on the start, and `lag` how far the level trails a trend.
    level, memory, lag = x[_START], 1.0, 1.0
    intercept, slope = 0.0, 0.0 if dynamic else x[_SLOPE]
    count = mean_time = mean = spread = cross = 0.0
    for t in range(y.size + 1):
        trend = memory * intercept + lag * slope
        out[_FORECAST, t] = level + x[_SHARE] * trend
        out[_BY_START, t], out[_BY_SHARE, t] = memory, trend
        if t < y.size and not math.isnan(y[t]):
            level += alpha * (y[t] - level)
            lag *= 1 - alpha
            memory = memory * (1 - alpha) if memory > 1e-100 else 0.0
            if dynamic:
                count += 1
                step = t + 1 - mean_time
                mean_time += step / count
                mean += (y[t] - mean) / count
                spread += step * (t + 1 - mean_time)
                cross += step * (y[t] - mean)
                slope = cross / spread if count > 1 else 0.0
                intercept = mean - slope * mean_time
        lag += 1
    return slope


@njit(cache=True, error_model="numpy")
def _estimate(y: Array, x: Array, dynamic: bool, limits: Array) -> None:
    """Least squares: a grid over alpha, halved again and again around its best point."""
    out, trial = np.zeros((3, y.size + 1)), np.zeros(4)
    trial[_SLOPE] = x[_SLOPE]
    least, step, centre = math.inf, (limits[1] - limits[0]) / (_GRID - 1), 0.0
    for attempt in range(_GRID + 2 * _REFINEMENTS):
        if attempt < _GRID:
            alpha = limits[0] + attempt * step
        elif (attempt - _GRID) % 2 == 0:
            centre, step = x[_ALPHA], step / 2
            alpha = centre - step
        else:
            alpha = centre + step
        trial[_ALPHA] = min(max(alpha, limits[0]), limits[1])
        _run(y, trial, dynamic, out)
        ee = ea = eb = aa = ab = bb = 0.0
        for t in range(y.size):
            if not math.isnan(y[t]):
                e, a, b = y[t] - out[_FORECAST, t], out[_BY_START, t], out[_BY_SHARE, t]
                ee, ea, eb = ee + e * e, ea + e * a, eb + e * b
                aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        # Partial the starting level out, and solve for the share.
        ee, eb, bb = ee - ea * ea / aa, eb - ea * ab / aa, bb - ab * ab / aa
        share = min(max(eb / bb if bb > 0 else 0.0, limits[2]), limits[3])
        squares = ee - 2 * share * eb + share * share * bb
        if squares < least:
            least = squares
            x[_ALPHA], x[_START], x[_SHARE] = trial[_ALPHA], (ea - share * ab) / aa, share


@dataclass(frozen=True)
class Theta:
    """The dynamic optimised method, or with `dynamic` off the classic one."""

    dynamic: bool = True

    def fit(self, sample: Sample) -> FittedTheta:
        count = common.require_observations(sample, 4 + self.dynamic, "Theta")
        y = sample.y - sample.y[0]
        seen = ~np.isnan(y)
        times = np.flatnonzero(seen).astype(float)
        times -= times.mean()
        x = np.array([0.0, 0.0, 0.0, times @ y[seen] / (times @ times)])
        shares = _SHARE_RANGE if self.dynamic else (0.5, 0.5)
        _estimate(y, x, self.dynamic, np.array([*_ALPHA_RANGE, *shares]))
        out = np.empty((3, len(y) + 1))
        slope = _run(y, x, self.dynamic, out)
        errors = (y - out[_FORECAST, :-1])[seen]
        least = (common.RESOLUTION * common.magnitude(sample.y)) ** 2
        variance = max(float(errors @ errors) / count, least)
        fit = common.normal_likelihood(variance, count, 4)
        variance *= count / (count - 3)
        path = out[_FORECAST] + sample.y[0]
        return FittedTheta(self, x, variance, fit, sample.y, sample.y, path, slope)


@dataclass(frozen=True, eq=False)
class FittedTheta(Fitted):
    model: Theta
    x: Array
    variance: float
    fit: Likelihood
    estimated_on: Array
    y: Array
    one_step: Array  # the forecast of each period, and of the next
    slope: float

    def spec(self) -> str:
        return "DynamicTheta" if self.model.dynamic else "Theta"

    def _variances(self, missed: np.ndarray) -> Array:
        """Simple smoothing's, plus the drift's: its sampling error, and the slope left unused."""
        shock = self.variance * self.x[_ALPHA] ** 2
        drift = shock / len(self.y) + ((1 - self.x[_SHARE]) * self.slope) ** 2
        return self.variance + shock * missed + drift * missed**2

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        steps = np.arange(horizon)
        location = self.one_step[-1] + steps * (self.x[_SHARE] * self.slope)
        return Forecast(location, np.sqrt(self._variances(steps + common.trailing_gap(self.y))))

    def update(self, sample: Sample) -> FittedTheta:
        y, out = sample.y, np.empty((3, len(sample) + 1))
        slope = _run(y - y[0], self.x, self.model.dynamic, out)
        return replace(self, y=y, one_step=out[_FORECAST] + y[0], slope=slope)

    def refit(self, sample: Sample) -> FittedTheta:
        return self.model.fit(sample)

    def innovations(self) -> Array:
        variances = self._variances(common.periods_missed(self.y))
        return (self.y - self.one_step[:-1]) / np.sqrt(variances)

    def parameters(self) -> tuple[Parameter, ...]:
        alpha, start, share, _ = self.x.tolist()
        errors = self._standard_errors()
        parameters = [
            Parameter("alpha", alpha, errors[_ALPHA]),
            Parameter("initial_level", start + float(self.y[0]), errors[_START]),
            Parameter("drift", share * self.slope),
        ]
        if self.model.dynamic:
            parameters.append(Parameter("trend_share", share, errors[_SHARE]))
        return tuple(parameters)

    def _standard_errors(self) -> list[float]:
        """By Gauss-Newton, given the trend line; NaN where fixed or at a bound."""
        y = self.estimated_on - self.estimated_on[0]
        out, moved = np.empty((2, 3, len(y) + 1))
        _run(y, self.x, self.model.dynamic, out)
        _run(y, self.x + np.array([1e-6, 0, 0, 0]), self.model.dynamic, moved)
        out[_FORECAST] = (moved[_FORECAST] - out[_FORECAST]) / 1e-6
        free = np.array(
            [
                _ALPHA_RANGE[0] + 1e-9 < self.x[_ALPHA] < _ALPHA_RANGE[1] - 1e-9,
                True,
                self.model.dynamic and _SHARE_RANGE[0] < self.x[_SHARE] < _SHARE_RANGE[1],
            ]
        )
        jacobian = out[free, :-1][:, ~np.isnan(y)]
        errors = np.full(3, math.nan)
        errors[free] = np.diag(common.covariance_from(jacobian @ jacobian.T / self.variance)) ** 0.5
        return errors.tolist()

    def likelihood(self) -> Likelihood:
        return self.fit

    def sigma2(self) -> float:
        return self.variance

    def arma_terms(self) -> int:
        return 1

    def components(self) -> Mapping[str, Array]:
        return {"level": self.one_step[1:] - self.x[_SHARE] * self.slope}

    def equation(self) -> str:
        drift = self.x[_SHARE] * self.slope
        step = f"l[t-1] {'-' if drift < 0 else '+'} {abs(drift):.5g}"
        return f"y[t] = {step} + e[t]; l[t] = {step} + {self.x[_ALPHA]:.4f} e[t]"
