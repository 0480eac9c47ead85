"""One ETS form, estimated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from . import common
from . import ets_kernels as kernels
from .ets_form import Form, initial_states, limits, starting_point
from .ets_kernels import ALPHA, BETA, GAMMA, LEVEL, PHI, SEASON, SLOPE

# The search stops when it expects to gain about half of this in log-likelihood.
_TOLERANCE = {False: 1e-7, True: 2e-3}


@dataclass(frozen=True)
class Method:
    """`penalised` shrinks the smoothing parameters; `from_first` fixes the level's start."""

    penalised: bool = False
    from_first: bool = False

    def limits(self, form: Form, y: Array) -> Array:
        rows = limits(form, self.penalised)
        if self.from_first:
            rows = rows.copy()
            rows[LEVEL, :2] = y[0]
        return rows


@dataclass(frozen=True, eq=False)
class Observations:
    """Observations with the summaries that every form's fit needs."""

    y: Array
    count: int
    size: float
    positive: bool

    @classmethod
    def of(cls, y: Array) -> Observations:
        return cls(y, common.count_observed(y), common.magnitude(y), bool(np.fmin.reduce(y) > 0))

    def least_variance(self, form: Form) -> float:
        return (common.RESOLUTION * (1.0 if form.relative else self.size)) ** 2

    def check(self, form: Form) -> None:
        if self.count < form.least_observations:
            raise ModelError(
                f"{form} needs at least {form.least_observations} observations, "
                f"and there are {self.count}"
            )
        if form.multiplicative and not self.positive:
            raise ModelError(f"{form} is multiplicative, so it needs values above zero")


def estimate(data: Observations, form: Form, method: Method, starts: Iterable[Array]) -> FittedEts:
    """The best of the searches from `starts`, which are overwritten."""
    y, least = data.y, data.least_variance(form)
    bounds, tolerance = method.limits(form, y), _TOLERANCE[method.penalised]
    best, best_value = None, math.inf
    for x in starts:
        if method.from_first:
            x[LEVEL] = y[0]
        value = kernels.estimate(y, x, form.relative, form.ratios, bounds, least, tolerance)
        if value < best_value:
            best, best_value = x, value
    if best is None:
        raise _breakdown(form)
    paths, squares, log_scale = _filter(y, form, best)
    variance, k = max(squares / data.count, least), form.n_parameters - method.from_first
    likelihood = common.normal_likelihood(variance, data.count, k, log_scale)
    variance *= data.count / (data.count - k + 1)
    return FittedEts(form, method, best, variance, likelihood, y, y, paths)


def _filter(y: Array, form: Form, x: Array) -> tuple[Array, float, float]:
    paths = np.empty((4, len(y) + form.period))
    squares, log_scale = kernels.run_filter(y, x, form.relative, form.ratios, paths)
    if not math.isfinite(squares):
        raise _breakdown(form)
    return paths, squares, log_scale


def _breakdown(form: Form) -> ModelError:
    cause = "its one-step forecasts fall to zero" if form.multiplicative else "its errors overflow"
    return ModelError(f"{form} does not suit this series: {cause}")


@dataclass(frozen=True, eq=False)
class FittedEts(Fitted):
    form: Form
    method: Method
    x: Array
    variance: float  # of relative errors, where the error is multiplicative
    fit: Likelihood
    estimated_on: Array
    y: Array
    paths: Array

    def spec(self) -> str:
        return str(self.form)

    def moments(self, horizon: int) -> Array:
        """Forecast means and variances, in two rows."""
        gap = common.trailing_gap(self.y)
        return self._project(len(self.y) - gap, gap + horizon)[:, gap:]

    def _project(self, origin: int, horizon: int) -> Array:
        out, form = np.empty((2, horizon)), self.form
        kernels.project(self.x, form.relative, form.ratios, self.paths, origin, self.variance, out)
        return out

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        mean, variance = self.moments(horizon)
        return Forecast(mean, np.sqrt(variance))

    def update(self, sample: Sample) -> FittedEts:
        y, form = sample.y, self.form
        paths = _filter(y, form, self.x)[0]
        return FittedEts(
            form, self.method, self.x, self.variance, self.fit, self.estimated_on, y, paths
        )

    def refit(self, sample: Sample) -> FittedEts:
        return self.refit_to(Observations.of(sample.y))

    def refit_to(self, data: Observations) -> FittedEts:
        data.check(self.form)
        if data.y[:3].tobytes() == self.y[:3].tobytes():
            try:
                return estimate(data, self.form, self.method, [self.x.copy()])
            except ModelError:
                pass  # the old initial states do not suit the new data, so guess them afresh
        states = initial_states(data.y, self.form)
        start = starting_point(self.form, tuple(self.x[:LEVEL]), states)
        return estimate(data, self.form, self.method, [start])

    def one_step(self) -> tuple[Array, Array]:
        """The mean and variance of each period, given the observations before it."""
        n = len(self.y)
        level, season = self.paths[1, :n] + self.x[PHI] * self.paths[2, :n], self.paths[3, :n]
        mean = level * season if self.form.ratios else level + season
        variance = self.variance * (mean**2 if self.form.relative else np.ones(n))
        if np.isnan(self.y).any():
            missed = common.periods_missed(self.y)
            for t in np.flatnonzero((missed > 0) & ~np.isnan(self.y)):
                variance[t] = self._project(int(t - missed[t]), int(missed[t]) + 1)[1, -1]
        return mean, variance

    def innovations(self) -> Array:
        mean, variance = self.one_step()
        return (self.y - mean) / np.sqrt(variance)

    def likelihood(self) -> Likelihood:
        return self.fit

    def sigma2(self) -> float:
        return self.variance

    def _smoothing(self) -> tuple[float, float, float, float]:
        alpha, beta_share, gamma_share, phi = self.x[:LEVEL].tolist()
        return alpha, alpha * beta_share, (1 - alpha) * gamma_share, phi

    def parameters(self) -> tuple[Parameter, ...]:
        x, form, p = self.x, self.form, len(self.x)
        free, covariance = self._covariance()
        # The derivatives of what is reported by what was searched.
        jacobian = np.eye(p + 1, p)
        jacobian[BETA, [ALPHA, BETA]] = x[BETA], x[ALPHA]
        jacobian[GAMMA, [ALPHA, GAMMA]] = -x[GAMMA], 1 - x[ALPHA]
        jacobian[p, SEASON:] = -1
        jacobian = jacobian[:, free]
        errors = np.sqrt(np.maximum(((jacobian @ covariance) * jacobian).sum(axis=1), 0))
        errors[:p][~free] = math.nan
        values = [*self._smoothing(), x[LEVEL], x[SLOPE], *self.paths[3, : form.period]]
        names = ["alpha", "beta", "gamma", "phi", "initial_level", "initial_slope"]
        names += [f"initial_season{j + 1}" for j in range(form.period)]
        trend, season = form.trend != "N", form.season != "N"
        present = [True, trend, season, form.trend == "Ad", True, trend] + [season] * form.period
        return tuple(
            Parameter(names[i], float(values[i]), float(errors[i]))
            for i in range(p + 1)
            if present[i]
        )

    def _covariance(self) -> tuple[np.ndarray, Array]:
        """Which parameters are off their bounds, and the inverse of their observed information."""
        x, y, form = self.x, self.estimated_on, self.form
        data, bounds = Observations.of(y), self.method.limits(form, y)
        paths = np.empty((4, len(y) + form.period))

        def derivatives(point: Array) -> Array:
            out = np.zeros((len(x) + 1, len(x)))
            squares, _ = kernels.run_filter(y, point, form.relative, form.ratios, paths)
            if not data.least_variance(form) < squares / data.count < math.inf:
                return out + math.nan
            variance = squares / data.count
            kernels.score(y, point, form.relative, form.ratios, paths, variance, out)
            return out

        expected = np.diag(derivatives(x))
        free = expected > 0
        free[:SEASON] &= (bounds[:, 0] < x[:SEASON]) & (x[:SEASON] < bounds[:, 1])
        information = np.zeros((len(x), len(x)))
        for i in np.flatnonzero(free):
            step = np.zeros(len(x))
            step[i] = min(1e-3 / math.sqrt(expected[i]), 1e-5 if i < LEVEL else math.inf)
            information[i] = (derivatives(x - step)[-1] - derivatives(x + step)[-1]) / (2 * step[i])
            if i < LEVEL:
                information[i, i] += bounds[i, 2] / x[i] ** 2 + bounds[i, 3] / (1 - x[i]) ** 2
        information = information[np.ix_(free, free)]
        return free, common.covariance_from((information + information.T) / 2)

    def arma_terms(self) -> int:
        return 1 + {"N": 0, "A": 1, "Ad": 2}[self.form.trend] + (self.form.season != "N")

    def components(self) -> Mapping[str, Array]:
        n, period = len(self.y), self.form.period
        paths = {"level": self.paths[1, 1 : n + 1]}
        if self.form.trend != "N":
            paths["slope"] = self.paths[2, 1 : n + 1]
        if self.form.season != "N":
            paths["season"] = self.paths[3, period : n + period]
        return paths

    def equation(self) -> str:
        form, (alpha, beta, gamma, phi) = self.form, self._smoothing()
        slope = {"N": "", "A": "b[t-1]", "Ad": f"{phi:.4f} b[t-1]"}[form.trend]
        level, season = f"l[t-1] + {slope}" if slope else "l[t-1]", f"s[t-{form.period}]"
        factor = f"({level})" if slope else level
        mean = {"N": level, "A": f"{level} + {season}", "M": f"{factor} {season}"}[form.season]
        by_season, by_level = (f"/{season}", f"/{factor}") if form.ratios else ("", "")
        parts = [f"y[t] = {mean} + e[t]", f"l[t] = {level} + {alpha:.4f} e[t]{by_season}"]
        if slope:
            parts.append(f"b[t] = {slope} + {beta:.4f} e[t]{by_season}")
        if form.season != "N":
            parts.append(f"s[t] = {season} + {gamma:.4f} e[t]{by_level}")
        if form.relative:
            parts.append("sd(e[t]) = σ (y[t] - e[t])")
        return "; ".join(parts)

    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.form.relative:
            notes.append("The errors are relative, so σ² is a squared share of the forecast.")
        if self.method.penalised:
            notes.append(
                "The smoothing parameters are shrunk by a weak prior; "
                f"name the model as {self.form} for plain maximum likelihood."
            )
        return tuple(notes)
