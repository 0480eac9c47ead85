"""Structural time series models (Harvey, 1989): a level, a slope and a season that each drift."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from . import layouts
from .kalman import Filtered, standard_errors
from .layouts import Layout
from .variances import SMALLEST_SHARE, expectation_maximisation, quasi_newton

Method = Literal["ml", "em"]

_PLAIN_DRIFT = 2.0  # prior standard deviations
_TOLERANCE = 0.01  # in log-likelihood
_ZERO_SHARE = 1e-7  # of the largest variance: below it, an estimate is on its boundary


@dataclass(frozen=True)
class LocalLevel:
    method: Method = "ml"

    def fit(self, sample: Sample) -> StructuralFit:
        return _estimate(layouts.local_level(), sample, self.method)


@dataclass(frozen=True)
class BasicStructural:
    """The textbook model by plain maximum likelihood; without a season, the local linear trend."""

    method: Method = "ml"

    def fit(self, sample: Sample) -> StructuralFit:
        return _estimate(layouts.basic(sample.period), sample, self.method)


@dataclass(frozen=True)
class Structural:
    """The form for forecasting: see `layouts.damped`."""

    method: Method = "ml"

    def fit(self, sample: Sample) -> StructuralFit:
        # Until some seasons have come round again, their effects cannot be told from noise.
        repeats = len(sample) >= 1.5 * sample.period + 2 and len(sample.observed) > 6
        period = sample.period if repeats else 1
        fit = _estimate(layouts.damped(period), sample, self.method)
        # A drift far out in its prior's tail would inflate the slope's variance to make room.
        prior = fit.filtered.system.covariance[layouts.DRIFT, layouts.DRIFT]
        if (
            fit.filtered.state[layouts.DRIFT] ** 2 > _PLAIN_DRIFT**2 * prior
            and len(sample.observed) > 8
        ):
            return _estimate(layouts.damped(period, shrink_drift=False), sample, self.method)
        return fit


@dataclass(frozen=True, eq=False)
class StructuralFit(Fitted):
    """`variances` and `filtered` are for (y - centre) / unit."""

    layout: Layout
    method: Method
    centre: float
    unit: float
    variances: Array
    filtered: Filtered

    def spec(self) -> str:
        return self.layout.spec

    def equation(self) -> str:
        return self.layout.equation

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        mean, variance = self.filtered.forecast(horizon)
        return Forecast(self.centre + self.unit * mean, self.unit * np.sqrt(variance))

    def update(self, sample: Sample) -> StructuralFit:
        y = (sample.y - self.centre) / self.unit
        return replace(self, filtered=self.filtered.system.filter(y))

    def refit(self, sample: Sample) -> StructuralFit:
        return _estimate(self.layout, sample, self.method, self.variances)

    def innovations(self) -> Array:
        return self.filtered.innovations()

    def parameters(self) -> tuple[Parameter, ...]:
        layout, y = self.layout, self.filtered.y
        sizes = np.where(self._at_zero(), 0.0, self.variances)
        errors = standard_errors(lambda v: layout.system(v).filter(y), self.variances, sizes)
        return tuple(
            Parameter(f"sigma2_{name}", float(size) * self.unit**2, float(error) * self.unit**2)
            for name, size, error in zip(layout.names, sizes, errors, strict=True)
        )

    def likelihood(self) -> Likelihood:
        loglik, count = self.filtered.loglik()
        return Likelihood(loglik - count * math.log(self.unit), len(self.variances), count)

    def sigma2(self) -> float:
        last = np.flatnonzero(~np.isnan(self.filtered.y))[-1]
        return float(self.filtered.variances[last]) * self.unit**2

    def arma_terms(self) -> int:
        return int(np.count_nonzero(self.layout.noises + self.layout.disturbances.any((1, 2)))) - 1

    def components(self) -> Mapping[str, Array]:
        states = self.filtered.smoothed_states() * self.unit
        design = self.layout.design.take(np.arange(len(states)), axis=0, mode="wrap")
        paths = {
            name: (states if name == "slope" else states * design)[:, columns].sum(axis=1)
            for name, columns in self.layout.components.items()
        }
        return {**paths, "level": paths["level"] + self.centre}

    def _at_zero(self) -> Array:
        sizes = self.variances / self.layout.typical
        if "slope" in self.layout.names and not self.layout.penalties.any():
            sizes[2] *= len(self.filtered.y)  # an undamped slope's shocks pile up
        at_floor = self.variances < 10 * SMALLEST_SHARE * self.variances.max()
        return at_floor | (sizes < _ZERO_SHARE * sizes.max())


def _estimate(
    layout: Layout, sample: Sample, method: Method, previous: Array | None = None
) -> StructuralFit:
    if method not in ("ml", "em"):
        raise ModelError(f"a structural model is estimated by ml or em, not by {method}")
    observed, starting = sample.observed, round(layout.diffuse.trace())
    if len(observed) < (needed := starting + len(layout.names) + 1):
        raise ModelError(f"needs at least {needed} observations, and has {len(observed)}")
    if (
        starting > 2
        and len(set(np.flatnonzero(~np.isnan(sample.y)) % sample.period)) < starting - 1
    ):
        raise ModelError("needs at least one observation in every season")
    centre, changes = float(observed[0]), observed[1:] - observed[:-1]
    unit = math.sqrt(changes @ changes / len(changes)) or abs(centre) or 1.0
    y = (sample.y - centre) / unit

    penalised = bool(layout.penalties.any())
    if previous is not None:
        # A search in multiples of the last estimates could never leave zero.
        sizes = previous / layout.typical
        floor = 0.02 * sizes[: 4 if penalised else None].max()
        starts = [np.maximum(sizes, floor) * layout.typical / sizes.max()]
    elif penalised:
        starts = [_rough_variances(layout, y)]
    else:
        # Without the penalty the likelihood often has a peak for each component that can dominate.
        leaders = np.eye(len(layout.names))[:3]
        starts = [layout.typical * (0.05 + leader) for leader in leaders]
    if method == "em":
        variances = expectation_maximisation(layout, y, starts)
    else:
        variances = quasi_newton(layout, y, starts, _TOLERANCE / len(y) if penalised else 1e-10)
    if not np.isfinite(variances).all():
        raise ModelError("the likelihood could not be maximised")
    return StructuralFit(
        layout, method, centre, unit, variances, layout.system(variances).filter(y)
    )


def _rough_variances(layout: Layout, y: Array) -> Array:
    period = len(layout.design)
    variances = layout.typical * np.array([0.36, 0.25, 0.09, 0.04, 0.16])[: len(layout.names)]
    if period > 1:
        yearly = y[period:] - y[:-period]
        yearly = yearly[~np.isnan(yearly)]
        spread = float(yearly.var()) if len(yearly) > 1 else 1.0
        variances[:4] *= min(max(spread / 2, 1e-4), 1.0)
        variances[4] = 0.3
    return variances
