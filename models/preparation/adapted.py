"""Fits any model to any series: known effects, transform, seasons and regressors, then back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Likelihood
from ..interface import Array, Fitted, Forecast, Model, ModelError, Parameter, Sample
from ..printed import printed_seasons
from ..registry import Entry
from .ordinary import Ordinary
from .regressors import usable_regressors
from .seasons import SeasonalPattern, estimate_pattern, usable_seasons, young_pattern
from .transforms import Transform, TransformChoice, choose_transform
from .young_season import two_cycles, young_season

Seasons = tuple[float, ...]

_EXPLOSION = 100.0
"""A forecast explodes when it leaves the history by this many times its range, per history."""


@dataclass(frozen=True)
class Adapted:
    """`exact` is for an ARIMA or ETS form that the user spelled out, season included.

    `printed` is any other specification, which may name seasons of its own.
    """

    model: Model
    entry: Entry
    transform: TransformChoice = "auto"
    bias_adjust: bool = False
    exact: bool = False
    printed: str = ""

    def fit(self, sample: Sample) -> AdaptedFit:
        return self.identify(sample).fit()

    def ordinary(self, given: Sample) -> Ordinary:
        if self.entry.yardstick:
            given = given.unadjusted()
        if self.printed:
            given = replace(given, seasons=printed_seasons(self.printed, given.seasons))
        return Ordinary.of(given, self.entry.regressors)

    def identify(self, given: Sample) -> Identified:
        """Settle the transform, the seasons and the regressors, and search any specifications."""
        ordinary = self.ordinary(given)
        sample = ordinary.sample
        self.check(ordinary)
        seasons, carried = self.seasons_of(sample)
        automatic = "auto" if self.entry.transform else "none"
        choice = automatic if self.transform == "auto" else self.transform
        transform = choose_transform(replace(sample, seasons=seasons), choice, self.entry.allow_log)
        columns, notes = usable_regressors(sample) if self.entry.regressors else ((), ())
        plan = _Plan(transform, seasons, carried, columns, notes)
        winner = self.estimate(self.model.fit, plan, ordinary) if self.entry.searches else None
        return Identified(self, plan, ordinary, winner)

    def seasons_of(self, sample: Sample) -> tuple[Seasons, Seasons]:
        """Those that the sample is long enough for, and those of them that the model carries."""
        if self.exact or self.entry.baseline:
            return sample.seasons, sample.seasons
        seasons = usable_seasons(sample)
        if self.entry.seasons == "all":
            return seasons, seasons
        if self.entry.seasons == "whole":
            return seasons, tuple(season for season in seasons if season == int(season))
        period = sample.period if seasons else 1
        affordable = len(sample) >= two_cycles(period) + self.entry.spare_periods
        if self.entry.seasons == "short" and period > 1 and affordable:
            return seasons, (period,)
        return seasons, ()

    def check(self, ordinary: Ordinary) -> None:
        """What is constant but for its outliers is fitted, or a benchmark would repeat them."""
        observed, adjusted = ordinary.sample.observed, ordinary.given.as_read is not None
        if len(observed) == 0:
            raise ModelError("there are no observations")
        if not (self.entry.baseline or adjusted) and observed.min() == observed.max():
            raise ModelError("the series is constant, so there is nothing to estimate")

    def estimate(
        self, fit: Callable[[Sample], Fitted], plan: _Plan, ordinary: Ordinary
    ) -> AdaptedFit:
        sample = ordinary.sample
        with numerical_failures():
            pattern = self.pattern_of(plan, sample)
            effects = np.zeros(0) if pattern is None else pattern.effects(0, len(sample))
            inner = fit(plan.inner_sample(pattern, effects, sample))
        return AdaptedFit(self, plan, pattern, effects, inner, ordinary)

    def pattern_of(self, plan: _Plan, sample: Sample) -> SeasonalPattern | None:
        """What is taken out of the series, because the model does not carry it."""
        young = 0 if plan.seasons else young_season(sample)
        if not young and plan.carried == plan.seasons:
            return None
        seasons = tuple(s for s in plan.seasons if s == sample.period or s not in plan.carried)
        transformed = Sample(plan.transform.apply(sample.y), seasons, periods=sample.periods)
        additive = plan.transform.kind != "none"
        if young:
            return young_pattern(transformed, young, additive)
        return estimate_pattern(transformed, not plan.carried, additive)


@dataclass(frozen=True)
class _Plan:
    """What identification settled, which refits and updates keep."""

    transform: Transform
    seasons: Seasons
    carried: Seasons
    columns: tuple[int, ...]
    notes: tuple[str, ...]

    def select(self, x: Array | None) -> Array | None:
        return None if x is None or not self.columns else np.ascontiguousarray(x[:, self.columns])

    def inner_sample(
        self, pattern: SeasonalPattern | None, effects: Array, sample: Sample
    ) -> Sample:
        y = self.transform.apply(sample.y)
        if pattern is not None:
            y = pattern.remove(y, effects[: len(y)])
        names = tuple(sample.x_names[column] for column in self.columns)
        return Sample(y, self.carried, self.select(sample.x), names, sample.periods)


@dataclass(frozen=True, eq=False)
class Identified:
    """A criterion rests on each candidate's estimates, so a search leaves its `winner` fitted."""

    adapted: Adapted
    plan: _Plan
    ordinary: Ordinary
    winner: AdaptedFit | None

    def fit(self) -> AdaptedFit:
        return self.winner or self.adapted.estimate(
            self.adapted.model.fit, self.plan, self.ordinary
        )


@dataclass(frozen=True, eq=False)
class AdaptedFit(Fitted):
    adapted: Adapted
    plan: _Plan
    pattern: SeasonalPattern | None
    effects: Array
    inner: Fitted
    ordinary: Ordinary

    @property
    def sample(self) -> Sample:
        return self.ordinary.given

    def inner_sample(self) -> Sample:
        return self.plan.inner_sample(self.pattern, self.effects, self.ordinary.sample)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        with numerical_failures():
            forecast = self.ordinary.forecast(self._ordinary_forecast, horizon, x)
            self._refuse_explosion(forecast)
        return forecast

    def _ordinary_forecast(self, horizon: int, x: Array | None) -> Forecast:
        forecast = self.inner.forecast(horizon, self.plan.select(x))
        pattern, transform = self.pattern, self.plan.transform
        if pattern is not None:
            effects = pattern.effects(len(self.ordinary.sample), horizon)
            forecast = pattern.widened(forecast)
            forecast = forecast.mapped(lambda values: pattern.restore(values, effects))
        if transform.kind != "none":
            if self.adapted.bias_adjust:
                shift = transform.mean_shift(forecast.point, forecast.scale**2)
                forecast = replace(forecast, point_shift=forecast.point_shift + shift)
            forecast = forecast.mapped(transform.invert)
        return forecast

    def _refuse_explosion(self, forecast: Forecast) -> None:
        path = forecast.path()
        if not np.isfinite(path).all():
            raise ModelError("the forecast or its limits are not finite")
        low, high = np.fmin.reduce(self.sample.y), np.fmax.reduce(self.sample.y)
        reach = _EXPLOSION * (high - low + 1e-9 * abs(high))
        reach *= 1 + path.shape[1] / len(self.sample)
        if path.size and (path[0].max() > high + reach or path[0].min() < low - reach):
            raise ModelError("the forecast explodes")

    def update(self, sample: Sample) -> AdaptedFit:
        ordinary = self.adapted.ordinary(sample)
        if ordinary.sample.seasons != self.ordinary.sample.seasons:
            return self.refit(sample)
        sample, effects, known = ordinary.sample, self.effects, len(self.effects)
        if self.pattern is not None and len(sample) > known:
            effects = np.append(effects, self.pattern.effects(known, len(sample) - known))
        with numerical_failures():
            inner = self.inner.update(self.plan.inner_sample(self.pattern, effects, sample))
        return AdaptedFit(self.adapted, self.plan, self.pattern, effects, inner, ordinary)

    def refit(self, sample: Sample) -> AdaptedFit:
        adapted, ordinary = self.adapted, self.adapted.ordinary(sample)
        seen = ordinary.sample
        adapted.check(ordinary)
        changed = adapted.entry.regressors and (
            usable_regressors(seen)[0] != self.plan.columns or seen.x_names != self.sample.x_names
        )
        if changed or adapted.seasons_of(seen) != (self.plan.seasons, self.plan.carried):
            return adapted.fit(sample)
        return adapted.estimate(self.inner.refit, self.plan, ordinary)

    def spec(self) -> str:
        return self.inner.spec()

    def transform(self) -> str:
        return str(self.plan.transform)

    def innovations(self) -> Array:
        return self.ordinary.by_period(self.inner.innovations())

    def parameters(self) -> tuple[Parameter, ...]:
        """A regressor that is named like one of the model's own parameters is told apart."""
        named: dict[str, Parameter] = {}
        effects = None if self.adapted.entry.regressors else self.sample.effects
        shared = (
            [Parameter(s.name, s.estimate, s.std_error) for s in effects.slopes] if effects else []
        )
        with numerical_failures():
            for parameter in (*self.inner.parameters(), *shared):
                while parameter.name in named:
                    parameter = replace(parameter, name=f"{parameter.name} (regressor)")
                named[parameter.name] = parameter
        return tuple(named.values())

    def likelihood(self) -> Likelihood:
        return self.inner.likelihood()

    def sigma2(self) -> float:
        return self.inner.sigma2()

    def arma_terms(self) -> int:
        return self.inner.arma_terms()

    def candidates(self) -> tuple[Candidate, ...]:
        return self.inner.candidates()

    def components(self) -> Mapping[str, Array]:
        return {name: self.ordinary.by_period(v) for name, v in self.inner.components().items()}

    def equation(self) -> str:
        return self.inner.equation()

    def notes(self) -> tuple[str, ...]:
        adjusted = () if self.pattern is None else ("Fitted to the seasonally adjusted series.",)
        if (effects := self.sample.effects) is not None and effects.total.any():
            form = "proportional" if effects.proportional else "additive"
            adjusted += (f"Known effects were taken out as {form}, and put back.",)
        return (*self.plan.notes, *adjusted, *self.inner.notes())


@contextmanager
def numerical_failures() -> Iterator[None]:
    """Arithmetic that breaks down on one series is that model's failure, not the run's."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise ModelError(f"the computation broke down: {error}") from error
