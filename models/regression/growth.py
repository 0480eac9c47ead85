"""S-shaped curves that rise to a saturation level or fall from it, by nonlinear least squares.

    Gompertz: saturation exp(-exp(z))    logistic: saturation / (1 + exp(z))

with z = -rate (t - midpoint). The search is over log saturation, z where the curve is highest in
the sample, and the change in z across the sample.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from ..criteria import Candidate, Criterion, Likelihood, ranked_candidates
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from .least_squares import autocorrelation_notes, least_squares_likelihood

Shape = Literal["Gompertz", "Logistic"]

HEADROOM = 100.0
"""Saturation is at most this many times the curve's highest point in the sample."""
_HIGHEST_Z = {"Gompertz": math.log(math.log(HEADROOM)), "Logistic": math.log(HEADROOM - 1)}
_STEEPEST, _GENTLE = 100.0, 0.5
_EVIDENCE = 12.0  # a likelihood ratio against a flat line that noise seldom reaches
_FEWEST = 6


@dataclass(frozen=True)
class Gompertz:
    """The criterion chooses between errors of one size and errors in proportion to the curve."""

    criterion: Criterion = "aicc"
    proportional: bool | None = None

    def fit(self, sample: Sample) -> GrowthFit:
        return _choose("Gompertz", sample, self.criterion, self.proportional)


@dataclass(frozen=True)
class Logistic:
    """The criterion chooses between errors of one size and errors in proportion to the curve."""

    criterion: Criterion = "aicc"
    proportional: bool | None = None

    def fit(self, sample: Sample) -> GrowthFit:
        return _choose("Logistic", sample, self.criterion, self.proportional)


@dataclass(frozen=True)
class _Curve:
    """Of y / unit, or of its log where the errors are proportional."""

    shape: Shape
    proportional: bool
    rising: bool
    length: int
    unit: float

    def target(self, y: Array) -> Array:
        if self.proportional and (y <= 0).any():
            raise ModelError(f"proportional errors need positive values; found {np.nanmin(y):g}")
        return np.log(y / self.unit) if self.proportional else y / self.unit

    def restore(self, values: Array) -> Array:
        return self.unit * (np.exp(values) if self.proportional else values)

    def distance(self, t: Array) -> Array:
        """From the sample's high end, in sample lengths."""
        return (self.length - t if self.rising else t - 1) / self.length

    def shortfall(self, z: Array) -> tuple[Array, Array]:
        """log saturation less the log of the curve, and its derivative."""
        if self.shape == "Logistic":
            return np.logaddexp(0.0, z), special.expit(z)
        shortfall = np.exp(np.minimum(z, 6.0))  # by then the curve is as good as zero
        return shortfall, shortfall * (z < 6.0)

    def at(self, theta: Array, t: Array) -> tuple[Array, Array]:
        """The values and their Jacobian."""
        distance = self.distance(t)
        shortfall, slope = self.shortfall(theta[1] + theta[2] * distance)
        logs = theta[0] - shortfall
        jacobian = np.column_stack([np.ones(len(t)), -slope, -slope * distance])
        if self.proportional:
            return logs, jacobian
        return np.exp(logs), jacobian * np.exp(logs)[:, None]


@dataclass(frozen=True, eq=False)
class GrowthFit(Fitted):
    """The covariance of `theta` is variance root root'."""

    curve: _Curve
    theta: Array
    root: Array
    variance: float
    df: int
    y: Array
    tried: tuple[Candidate, ...] = ()

    def spec(self) -> str:
        errors = "proportional" if self.curve.proportional else "additive"
        return f"{self.curve.shape}({errors} errors)"

    def equation(self) -> str:
        decay = "exp(-rate (t - midpoint))"
        curve = f"exp(-{decay})" if self.curve.shape == "Gompertz" else f"/ (1 + {decay})"
        return f"y[t] = saturation {curve} {'exp(e[t])' if self.curve.proportional else '+ e[t]'}"

    def _path(self) -> Array:
        return self.curve.at(self.theta, np.arange(1.0, len(self.y) + 1))[0]

    def _residuals(self) -> Array:
        return self.curve.target(self.y) - self._path()

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        curve = self.curve
        values, jacobian = curve.at(self.theta, len(self.y) + np.arange(1.0, horizon + 1))
        estimation = self.variance * ((jacobian @ self.root) ** 2).sum(axis=1)
        if not curve.proportional:
            scale = np.sqrt(self.variance + estimation)
            return Forecast(curve.unit * values, curve.unit * scale, self.df)
        # Far out, the linear approximation would put the limits orders of magnitude apart.
        scale = np.sqrt(self.variance + np.minimum(estimation, 1.0))
        return Forecast(values, scale, self.df, curve.restore)

    def update(self, sample: Sample) -> GrowthFit:
        return replace(self, y=sample.y)

    def refit(self, sample: Sample) -> GrowthFit:
        positive = bool((sample.observed > 0).all())
        return _estimate(self.curve.shape, self.curve.proportional and positive, sample)

    def innovations(self) -> Array:
        return self._residuals() / math.sqrt(self.variance)

    def parameters(self) -> tuple[Parameter, ...]:
        curve, (height, z, change) = self.curve, self.theta.tolist()
        n, sign = curve.length, 1 if curve.rising else -1
        saturation = curve.unit * math.exp(height)
        midpoint = (n if curve.rising else 1) + sign * n * z / change
        gradients = np.array(
            [[saturation, 0, 0], [0, 0, 1 / n], [0, n / change, -n * z / change**2]]
        )
        errors = math.sqrt(self.variance) * np.linalg.norm(gradients @ self.root, axis=1)
        if self._unsaturated() or not self.root.any(axis=0).all():
            errors[:] = np.nan
        names, estimates = (
            ("saturation", "rate", "midpoint"),
            (saturation, sign * change / n, midpoint),
        )
        return tuple(map(Parameter, names, estimates, errors.tolist()))

    def likelihood(self) -> Likelihood:
        known = ~np.isnan(self.y)
        squares = max(float((self._residuals()[known] ** 2).sum()), 1e-24)
        # For logs, the Jacobian makes the geometric mean the unit.
        unit = (
            math.exp(np.log(self.y[known]).mean()) if self.curve.proportional else self.curve.unit
        )
        return least_squares_likelihood(squares, int(known.sum()), len(self.theta), unit)

    def sigma2(self) -> float:
        size = self.curve.restore(self._path())[-1] if self.curve.proportional else self.curve.unit
        return self.variance * float(size) ** 2

    def components(self) -> Mapping[str, Array]:
        return {"level": self.curve.restore(self._path())}

    def _unsaturated(self) -> bool:
        return bool(self.theta[1] > _HIGHEST_Z[self.curve.shape] - 1e-3)

    def notes(self) -> tuple[str, ...]:
        limit = ("the data show no saturation, so its level is only the search's limit",)
        correlated = autocorrelation_notes(self._residuals()) if self.variance > 1e-16 else ()
        return (limit if self._unsaturated() else ()) + correlated


def _choose(
    shape: Shape, sample: Sample, criterion: Criterion, proportional: bool | None
) -> GrowthFit:
    if proportional is not None:
        return _estimate(shape, proportional, sample)
    # In logs, values that are as good as zero would decide the whole fit.
    positive = (sample.observed > 1e-9 * sample.observed.max(initial=0)).all()
    errors = (False, True) if positive else (False,)
    fits = [_estimate(shape, kind, sample) for kind in errors]
    best, candidates = ranked_candidates([(f.spec(), f.likelihood()) for f in fits], criterion)
    return replace(fits[best], tried=candidates)


def _estimate(shape: Shape, proportional: bool, sample: Sample) -> GrowthFit:
    observed = sample.observed
    if len(observed) < _FEWEST:
        raise ModelError(f"needs at least {_FEWEST} observations, and has {len(observed)}")
    if observed.mean() <= 0 or np.mean(observed < 0) > 1 / 3:
        raise ModelError(f"a growth curve needs positive values; found {observed.min():g}")
    t = np.arange(1, len(sample) + 1, dtype=np.float64)[~np.isnan(sample.y)]
    rising = bool((t - t.mean()) @ (observed - observed.mean()) >= 0)
    curve = _Curve(shape, proportional, rising, len(sample), float(observed.max()))
    y = curve.target(observed)
    theta = _search(curve, t, y, _STEEPEST)
    squares = float(((y - curve.at(theta, t)[0]) ** 2).sum())
    if len(y) * y.var() < squares * math.exp(_EVIDENCE / (len(y) - len(theta))):
        # No better than a flat line: one odd last value must not pass for the edge of a cliff.
        theta = _search(curve, t, y, _GENTLE)
    values, jacobian = curve.at(theta, t)
    df = len(y) - len(theta)
    variance = max(float(((y - values) ** 2).sum()) / df, 1e-24)
    _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    identified = sizes > 1e-7 * sizes[0]
    root = directions.T * np.divide(1.0, sizes, out=np.zeros(len(sizes)), where=identified)
    return GrowthFit(curve, theta, root, variance, df, sample.y)


def _search(curve: _Curve, t: Array, y: Array, steepest: float) -> Array:
    from scipy.optimize import least_squares

    return least_squares(
        lambda theta: curve.at(theta, t)[0] - y,
        _best_on_grid(curve, t, y, steepest),
        lambda theta: curve.at(theta, t)[1],  # pyright: ignore[reportArgumentType]
        bounds=([-50, -_STEEPEST, 1e-6], [50, _HIGHEST_Z[curve.shape], steepest]),
        ftol=1e-12,
        xtol=1e-12,
        gtol=1e-14,
        max_nfev=200,
    ).x


def _best_on_grid(curve: _Curve, t: Array, y: Array, steepest: float) -> Array:
    """Given the other two parameters, the best saturation has a closed form."""
    every = max(len(t) // 200, 1)
    distance, y = curve.distance(t[::every]), y[::every]
    change, place = np.meshgrid(np.geomspace(0.02, 0.6 * steepest, 16), np.linspace(-0.75, 2.5, 14))
    change = change.ravel()
    z = np.clip(-place.ravel() * np.maximum(change, 2), -60, _HIGHEST_Z[curve.shape] - 0.1)
    logs = -curve.shortfall(z[:, None] + change[:, None] * distance)[0]
    if curve.proportional:
        heights = np.clip((y - logs).mean(axis=1), -40, 40)
        fitted = logs + heights[:, None]
    else:
        shapes = np.exp(logs)
        heights = np.log(np.clip(shapes @ y / ((shapes**2).sum(axis=1) + 1e-300), 1e-9, 1e9))
        fitted = shapes * np.exp(heights)[:, None]
    best = np.argmin(((y - fitted) ** 2).sum(axis=1))
    return np.array([heights[best], z[best], change[best]])
