"""Intermittent demand: the size of a sale and its chance are smoothed apart.

SBA is Croston's method with the Syntetos-Boylan correction. TSB (Teunter, Syntetos and Babai)
smooths the chance in every period, so its forecast fades when sales stop. IMAPA (Petropoulos and
Kourentzes, 2015) smooths the means over spans of 1, 2, ... periods, and averages the results.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from scipy import special

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from . import common

# The usual ranges; a few sales cannot support a finer choice.
_ALPHAS = (0.05, 0.1, 0.15, 0.2, 0.3)
_BETAS = (0.02, 0.05, 0.1, 0.2)
_STARTING_SALES, _MOST_SPANS = 12, 12
_SIZE_VARIATION = 0.5  # the coefficient of variation that one sale cannot show
_SIZE, _CHANCE = range(2)


@njit(cache=True, error_model="numpy")
def _smooth(y: Array, alpha: float, beta: float, every_period: bool, paths: Array) -> None:
    """Fill the size and chance that each period inherits, given those of the first."""
    size, chance = paths[_SIZE, 0], paths[_CHANCE, 0]
    waited = 0.0
    for t in range(y.size):
        if not math.isnan(y[t]):
            waited += 1
            sold = 1.0 if y[t] > 0 else 0.0
            if every_period:
                chance += beta * (sold - chance)
            elif sold:
                chance = 1 / ((1 - beta) / chance + beta * waited)
            if sold:
                size += alpha * (y[t] - size)
                waited = 0.0
        paths[_SIZE, t + 1], paths[_CHANCE, t + 1] = size, chance


@njit(cache=True, error_model="numpy")
def _smooth_spans(y: Array, alpha: float, spans: int, start: float) -> Array:
    """The rate that each period inherits. A span's means end at that period and do not overlap."""
    rates = np.zeros(y.size + 1)
    for span in range(1, spans + 1):
        level = np.full(y.size + 1, start)
        for t in range(span, y.size + 1):
            mean, level[t] = np.nanmean(y[t - span : t]), level[t - span]
            if not math.isnan(mean):
                level[t] += alpha * (mean - level[t])
        rates += level / spans
    return rates


@dataclass(frozen=True)
class Sba:
    def fit(self, sample: Sample) -> FittedDemand:
        return _estimate(sample, "SBA")


@dataclass(frozen=True)
class Tsb:
    def fit(self, sample: Sample) -> FittedDemand:
        return _estimate(sample, "TSB")


@dataclass(frozen=True)
class Imapa:
    def fit(self, sample: Sample) -> FittedDemand:
        return _estimate(sample, "IMAPA")


def _refuse_negatives(y: Array, name: str) -> None:
    if (y < 0).any():
        raise ModelError(f"{name} is for demand, which cannot be negative")


def _estimate(sample: Sample, name: str) -> FittedDemand:
    count = common.require_observations(sample, 2, name)
    y, observed = sample.y, sample.observed
    _refuse_negatives(y, name)
    sales = np.flatnonzero(observed > 0)
    if len(sales) == 0:
        raise ModelError(f"{name} needs at least one value above zero")
    head = observed[: sales[_STARTING_SALES]] if len(sales) > _STARTING_SALES else observed
    start = float(head[head > 0].mean()), float(np.mean(head > 0))
    pairs = itertools.product(_ALPHAS, _BETAS) if name == "TSB" else ((a, a) for a in _ALPHAS)
    # With a sale in every period there is no bias for SBA to correct.
    corrected = name == "SBA" and len(sales) < count
    spans = min(round(count / len(sales)), _MOST_SPANS) if name == "IMAPA" else 0
    trials = [_Smoother(name, alpha, beta, start, corrected, spans) for alpha, beta in pairs]
    squares = np.array([np.nansum((y - s.rates(s.paths(y))[:-1]) ** 2) for s in trials])
    # Pairs that differ by rounding alone are tied, and the slowest wins.
    best = int(np.argmax(squares <= squares.min() * (1 + 1e-9)))
    paths = trials[best].paths(y)

    least = (common.RESOLUTION * common.magnitude(y)) ** 2
    variance = max(float(squares[best]) / count, least)
    sizes = replace(trials[best], spans=0).paths(y)[_SIZE, :-1][y > 0]
    measured = float(np.sum((y[y > 0] - sizes) ** 2) / (sizes @ sizes))
    assumed = 0.5 ** (len(sales) - 1)
    variation = max(assumed * _SIZE_VARIATION**2 + (1 - assumed) * measured, 1e-12)
    fit = common.normal_likelihood(variance, count, 5 if name == "TSB" else 4)
    return FittedDemand(trials[best], variance, variation, fit, y, paths)


@dataclass(frozen=True)
class _Smoother:
    name: str
    alpha: float
    beta: float
    start: tuple[float, float]
    corrected: bool
    spans: int

    def paths(self, y: Array) -> Array:
        paths = np.empty((2, len(y) + 1))
        paths[:, 0] = self.start
        _smooth(y, self.alpha, self.beta, self.name != "SBA", paths)
        if self.spans:  # the rate is IMAPA's; the chance serves its limits
            paths[_CHANCE] = paths[_CHANCE].clip(1e-6)
            rates = _smooth_spans(y, self.alpha, self.spans, self.start[0] * self.start[1])
            paths[_SIZE] = rates / paths[_CHANCE]
        return paths

    def rates(self, paths: Array) -> Array:
        correction = 1 - self.beta / 2 if self.corrected else 1.0
        return correction * paths[_SIZE] * paths[_CHANCE]


@dataclass(frozen=True, eq=False)
class _DemandLaw:
    """No sale, or one of gamma size; maps a normal score to demand.

    The point forecast is the mean, which need not lie between two quantiles of so skewed a law,
    so limits are stretched to reach it.
    """

    mean: float
    size: float
    chance: float
    variation: Array

    def __call__(self, z: Array) -> Array:
        above = np.minimum(special.ndtr(-z) / max(self.chance, 1e-300), 1.0)
        quantile = special.gammainccinv(1 / self.variation, above) * self.variation * self.size
        lower = np.where(z < 0, np.minimum(quantile, self.mean), self.mean)
        return np.where(z > 0, np.maximum(quantile, self.mean), lower)


@dataclass(frozen=True, eq=False)
class FittedDemand(Fitted):
    smoother: _Smoother
    variance: float
    variation: float  # the squared coefficient of variation of sizes around their forecasts
    fit: Likelihood
    y: Array
    paths: Array

    def spec(self) -> str:
        return self.smoother.name

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        size, chance = self.paths[:, -1].tolist()
        mean = float(self.smoother.rates(self.paths[:, -1]))
        if self.smoother.spans:
            size = float(replace(self.smoother, spans=0).paths(self.y)[_SIZE, -1])
            chance = min(mean / size, 1.0)
        sales_between = chance * (np.arange(horizon) + common.trailing_gap(self.y))
        variation = self.variation * (1 + self.smoother.alpha**2 * sales_between)
        law = _DemandLaw(mean, size, chance, variation.astype(float))
        return Forecast(np.zeros(horizon), np.ones(horizon), restore=law)

    def update(self, sample: Sample) -> FittedDemand:
        _refuse_negatives(sample.y, self.spec())
        return replace(self, y=sample.y, paths=self.smoother.paths(sample.y))

    def refit(self, sample: Sample) -> FittedDemand:
        return _estimate(sample, self.spec())

    def innovations(self) -> Array:
        return (self.y - self.smoother.rates(self.paths)[:-1]) / math.sqrt(self.variance)

    def parameters(self) -> tuple[Parameter, ...]:
        size, chance = self.paths[:, -1].tolist()
        beta = (Parameter("beta", self.smoother.beta),) if self.spec() == "TSB" else ()
        alpha = Parameter("alpha", self.smoother.alpha)
        if spans := self.smoother.spans:
            return alpha, Parameter("spans", spans), Parameter("rate", size * chance)
        return (alpha, *beta, Parameter("size", size), Parameter("probability", chance))

    def likelihood(self) -> Likelihood:
        return self.fit

    def sigma2(self) -> float:
        return self.variance

    def components(self) -> Mapping[str, Array]:
        return {"level": self.smoother.rates(self.paths)[1:]}
