"""The calibration model: a linear trend or a covariate, times a factor that follows an AR(p)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Likelihood, ranked_candidates
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from .calibration_estimators import (
    COEFFICIENTS,
    MEAN,
    NOISE,
    STATE_VARIANCE,
    design_of,
    distribution_free,
    filter_with,
    maximum_likelihood,
    rebuilt_series,
    widened_for_moments,
)
from .kalman import Filtered, standard_errors

Estimator = Callable[[Array, Array, int], tuple[Array, tuple[str, ...]]]

_ORDERS = (1, 2, 3)
_HIGHEST_ORDER = 24


@dataclass(frozen=True)
class Calibration:
    """By maximum likelihood. A lone regressor of one sign takes the trend's place.

    Without an `order`, BIC chooses it. With `bootstrap` replicates, standard errors and
    percentile intervals come from the innovations bootstrap.
    """

    order: int | None = None
    bootstrap: int = 0
    seed: int = 0

    @property
    def estimator(self) -> Estimator:
        return maximum_likelihood

    def fit(self, sample: Sample) -> CalibrationFit:
        if self.order is not None and not 1 <= self.order <= _HIGHEST_ORDER:
            raise ModelError(f"the state's order must be from 1 to {_HIGHEST_ORDER}")
        if self.bootstrap < 0 or self.bootstrap == 1:
            raise ModelError("the bootstrap needs at least 2 replicates; 1000 is usual")
        n = len(sample.observed)
        orders = [self.order] if self.order else [p for p in _ORDERS if p == 1 or n >= 15 * p]
        fits = [_estimate(self, sample, order) for order in orders]
        best, candidates = ranked_candidates([(f.spec(), f.likelihood()) for f in fits], "bic")
        return replace(fits[best], tried=candidates)


@dataclass(frozen=True)
class CalibrationFree(Calibration):
    """By moments, which assume no distribution. Its standard errors need the bootstrap."""

    @property
    def estimator(self) -> Estimator:
        return distribution_free


@dataclass(frozen=True)
class _Scaling:
    """The estimators see w / size and (y - ratio w) / unit, whatever the data's units."""

    trend: tuple[float, float] | None  # intercept and slope; None with a covariate
    size: float
    ratio: float
    unit: float

    def weights(self, first: int, count: int, x: Array | None) -> Array:
        if self.trend is not None:
            time = np.arange(first + 1, first + count + 1, dtype=np.float64)
            return (self.trend[0] + self.trend[1] * time) / self.size
        if x is None or len(x) < count:
            raise ModelError("needs the covariate's value in every period")
        return x[:count, 0] / self.size

    def deviations(self, y: Array, w: Array) -> Array:
        return (y - self.ratio * self.size * w) / self.unit

    def in_data_units(self, estimates: Array) -> Array:
        """Of one vector of estimates or of rows of them, the mean's offset apart."""
        factors = np.ones(estimates.shape[-1])
        factors[MEAN] = self.unit / self.size
        factors[STATE_VARIANCE], factors[NOISE] = factors[MEAN] ** 2, self.unit**2
        return estimates * factors


@dataclass(frozen=True, eq=False)
class CalibrationFit(Fitted):
    model: Calibration
    scaling: _Scaling
    estimates: Array
    y: Array
    w: Array
    filtered: Filtered
    remarks: tuple[str, ...]
    tried: tuple[Candidate, ...] = ()

    @property
    def order(self) -> int:
        return len(self.estimates[COEFFICIENTS])

    def spec(self) -> str:
        free = ", distribution-free" if isinstance(self.model, CalibrationFree) else ""
        on = "covariate" if self.scaling.trend is None else "trend"
        return f"Calibration({on}, AR({self.order}){free})"

    def equation(self) -> str:
        lags = " + ".join(f"ar{j} (beta[t-{j}] - mu)" for j in range(1, self.order + 1))
        return f"y[t] = w[t] beta[t] + irregular[t]; beta[t] = mu + {lags} + u[t]"

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        scaling, n = self.scaling, len(self.y)
        w = scaling.weights(n, horizon, x)
        design = design_of(w, self.order)
        mean, variance = self.filtered.forecast(horizon, design)
        variance = variance + self._estimation_variance(design)
        location = scaling.ratio * scaling.size * w + scaling.unit * (
            self.estimates[MEAN] * w + mean
        )
        likelihood = self.likelihood()
        df = max(likelihood.n_observations - likelihood.n_parameters, 2)
        return Forecast(location, scaling.unit * np.sqrt(variance), df)

    def _estimation_variance(self, design: Array) -> Array:
        """What not knowing the trend or the mean adds, as in generalised least squares."""
        n, known = len(self.y), ~np.isnan(self.y)
        time = np.arange(n + len(design)) / n - 0.5
        columns = (
            [np.append(self.w, design[:, 0])] if self.scaling.trend is None else [time**0, time]
        )
        whitened, unexpected = [], []
        for column in columns:
            filtered = self.filtered.system.filter(np.where(known, column[:n], np.nan))
            whitened.append(filtered.innovations()[known & (filtered.variances > 0)])
            unexpected.append(column[n:] - filtered.forecast(len(design), design)[0])
        past, future = np.array(whitened), np.array(unexpected)
        return np.maximum((future * (np.linalg.pinv(past @ past.T) @ future)).sum(axis=0), 0.0)

    def update(self, sample: Sample) -> CalibrationFit:
        w = self.scaling.weights(0, len(sample), sample.x)
        y = self.scaling.deviations(sample.y, w)
        return replace(self, y=y, w=w, filtered=filter_with(self.estimates, y, w))

    def refit(self, sample: Sample) -> CalibrationFit:
        return _estimate(self.model, sample, self.order)

    def innovations(self) -> Array:
        return self.filtered.innovations()

    def parameters(self) -> tuple[Parameter, ...]:
        names = [
            "mu",
            *(f"ar{j + 1}" for j in range(self.order)),
            "sigma2_state",
            "sigma2_irregular",
        ]
        offset = np.eye(len(names))[MEAN] * self.scaling.ratio
        values = self.scaling.in_data_units(self.estimates) + offset
        errors, intervals = np.full(len(names), np.nan), [None] * len(names)
        if self.model.bootstrap:
            replicates = self._replicates()
            errors = self.scaling.in_data_units(replicates.std(axis=0, ddof=1))
            limits = np.percentile(replicates, (2.5, 97.5), axis=0, method="weibull")
            if isinstance(self.model, CalibrationFree):
                limits = widened_for_moments(limits, self.estimates)
            limits = self.scaling.in_data_units(limits) + offset
            intervals = [(low, high) for low, high in limits.T.tolist()]
        elif not isinstance(self.model, CalibrationFree):
            sizes = np.append(np.ones(self.order + 1), self.estimates[STATE_VARIANCE:])
            errors = self.scaling.in_data_units(
                standard_errors(self._filter_at, self.estimates, sizes)
            )
        trend = zip(("trend_intercept", "trend_slope"), self.scaling.trend or (), strict=False)
        return (
            *map(Parameter, names, values.tolist(), errors.tolist(), intervals),
            *(Parameter(name, value) for name, value in trend),
        )

    def _filter_at(self, estimates: Array) -> Filtered:
        return filter_with(estimates, self.y, self.w)

    def _replicates(self) -> Array:
        model = self.model
        series = rebuilt_series(self.estimates, self.y, self.w, model.bootstrap, model.seed)
        return np.array([model.estimator(y, self.w, self.order)[0] for y in series])

    def likelihood(self) -> Likelihood:
        loglik, count = self.filtered.loglik()
        # The trend's two coefficients stand in for the mean, which they make about one.
        n_parameters = len(self.estimates) + (self.scaling.trend is not None)
        return Likelihood(loglik - count * math.log(self.scaling.unit), n_parameters, count)

    def sigma2(self) -> float:
        return float(self.filtered.variances[~np.isnan(self.y)][-1]) * self.scaling.unit**2

    def arma_terms(self) -> int:
        return self.order + 1

    def components(self) -> Mapping[str, Array]:
        scaling = self.scaling
        state = self.estimates[MEAN] + self.filtered.smoothed_states()[:, 0]
        factor = scaling.ratio + state * scaling.unit / scaling.size
        return {"level": factor * self.w * scaling.size, "factor": factor}

    def notes(self) -> tuple[str, ...]:
        return self.remarks


def _estimate(model: Calibration, sample: Sample, order: int) -> CalibrationFit:
    observed, known = sample.observed, ~np.isnan(sample.y)
    if len(observed) < (needed := 2 * order + 5):
        raise ModelError(f"needs at least {needed} observations, and has {len(observed)}")
    x, trend, notes = sample.x, None, ()
    if x is not None and x.shape[1] == 1 and ((x > 0).all() or (x < 0).all()):
        w = x[:, 0]
    else:
        if x is not None and x.size:
            notes = ("the regressors are not used: a covariate must be a single one, of one sign",)
        time = np.arange(1.0, len(sample) + 1)
        centred = time[known] - time[known].mean()
        slope = float(centred @ (observed - observed.mean()) / (centred @ centred))
        trend = float(observed.mean() - slope * time[known].mean()), slope
        w = trend[0] + slope * time
        if np.abs(w).max() <= 1e-8 * np.abs(observed).max():
            raise ModelError("the trend is zero throughout, so no factor can scale it")
    size = math.sqrt(np.mean(w[known] ** 2))
    ratio = float(w[known] @ observed / (w[known] @ w[known]))
    unit = math.sqrt(np.mean((observed - ratio * w[known]) ** 2))
    scaling = _Scaling(trend, size, ratio, max(unit, 1e-14 * float(np.abs(observed).max())) or 1.0)
    w = scaling.weights(0, len(sample), x)
    y = scaling.deviations(sample.y, w)
    estimates, flags = model.estimator(y, w, order)
    if not np.isfinite(estimates).all():
        raise ModelError("the likelihood could not be maximised")
    if not estimates[STATE_VARIANCE:].any():
        estimates[NOISE] = 1e-24  # an exact fit keeps a finite likelihood
    return CalibrationFit(
        model, scaling, estimates, y, w, filter_with(estimates, y, w), notes + flags
    )
