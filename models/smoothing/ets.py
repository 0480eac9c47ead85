"""Exponential smoothing: a named form, or the choice among all that apply."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Criterion, Likelihood, criterion_weights
from ..interface import Array, Fitted, Forecast, Model, ModelError, Parameter, Sample
from .ets_fit import FittedEts, Method, Observations, estimate
from .ets_form import Form, initial_states, starting_point

# Alpha, beta/alpha, gamma/(1 - alpha) and phi. The plain likelihood often has several peaks.
_START = (0.4, 0.1, 0.1, 0.95)
_SEASONAL_START = (0.2, 0.02, 0.7, 0.95)
_MORE_STARTS = ((0.02, 0.02, 0.02, 0.97), (0.9, 0.02, 0.02, 0.9), (0.2, 0.7, 0.5, 0.85))
_CAUTIOUS_START = (0.9, 0.001, 0.001, 0.9)  # follows the data closely, so stays positive
_LEAST_WEIGHT = 0.02
_MOST_TEMPERING = 20.0
_SPEC = re.compile(r"ETS\((\w+),(\w+),(\w+)\)(?:\[(\d+)\])?", re.IGNORECASE)


@dataclass(frozen=True)
class Ets:
    """One form, by maximum likelihood. `from_first` starts the level at the first value."""

    error: str = "A"
    trend: str = "N"
    seasonal: str = "N"
    period: int | None = None
    from_first: bool = False

    def fit(self, sample: Sample) -> FittedEts:
        period = 1 if self.seasonal == "N" else self.period or sample.period
        form = Form(self.error, self.trend, self.seasonal, period)
        if self.seasonal != "N" and period < 2:
            raise ModelError(
                f"{form} needs a season of 2 to 24 periods, and this series has none; "
                f"give the season, or use {replace(form, season='N')}"
            )
        data = Observations.of(sample.y)
        data.check(form)
        states = initial_states(sample.y, form)
        tries = (_START, _SEASONAL_START, *_MORE_STARTS, _CAUTIOUS_START)
        starts = [starting_point(form, smoothing, states) for smoothing in tries]
        return estimate(data, form, Method(from_first=self.from_first), starts)


def parse_ets(text: str) -> Model | None:
    """The model that a printed spec such as ETS(M,Ad,M) names; None for any other kind of text."""
    compact = "".join(text.split())
    if not compact.upper().startswith("ETS("):
        return None
    if match := _SPEC.fullmatch(compact):
        error, trend, season = (part.capitalize() for part in match.groups()[:3])
        if error in ("A", "M") and trend in ("N", "A", "Ad") and season in ("N", "A", "M"):
            period = int(match[4]) if match[4] else None
            if period is None or period > 1 or (period == 1 and season == "N"):
                return Ets(error, trend, season, period)
    raise ModelError(
        f"cannot read {text!r}; write ETS(error,trend,season) with error A or M, "
        "trend N, A or Ad, and season N, A or M, such as ETS(M,Ad,M)"
    )


@dataclass(frozen=True)
class AutoEts:
    """Every form that applies. The best by `criterion` forecasts, or all do if `averaged`."""

    criterion: Criterion = "aicc"
    averaged: bool = False

    def fit(self, sample: Sample) -> ChosenEts:
        data = Observations.of(sample.y)
        data.check(Form("A", "N", "N"))
        fits, states = [], {}
        for form in _forms(data, sample.period):
            if form.season not in states:
                states[form.season] = initial_states(sample.y, form)
            usual = (_START,) if form.season == "N" else (_START, _SEASONAL_START)
            for tries in (usual, (_CAUTIOUS_START,)):
                starts = [starting_point(form, s, states[form.season]) for s in tries]
                try:
                    fits.append(estimate(data, form, Method(penalised=True), starts))
                    break
                except ModelError:
                    continue
        if not fits:
            raise ModelError("no ETS form could be fitted: the errors overflow")
        weights = criterion_weights(self._criteria(fits))
        best = int(np.argmax(weights))
        candidates = tuple(
            Candidate(fit.spec(), fit.fit, float(weight), i == best)
            for i, (fit, weight) in enumerate(zip(fits, weights, strict=True))
        )
        weights = self.shares(fits)
        order = np.argsort(-weights, kind="stable")
        kept = order[weights[order] >= _LEAST_WEIGHT] if self.averaged else order[:1]
        shares = weights[kept] / weights[kept].sum()
        return ChosenEts(self, tuple(fits[i] for i in kept), shares, candidates)

    def shares(self, fits: list[FittedEts]) -> Array:
        """Tempered criterion weights: one-step fit overstates how far forms differ further out."""
        tempering = min(max(fits[0].fit.n_observations / 10, 1.0), _MOST_TEMPERING)
        return criterion_weights(self._criteria(fits) / tempering)

    def _criteria(self, fits: list[FittedEts]) -> Array:
        values = np.array([fit.fit.criterion(self.criterion) for fit in fits])
        if not np.isfinite(values).any():  # too short for the AICc's correction
            values = np.array([fit.fit.aic for fit in fits])
        return values


@dataclass(frozen=True)
class AveragedEts(AutoEts):
    averaged: bool = True


def _forms(data: Observations, period: int) -> list[Form]:
    """Additive errors with seasonal ratios are left out, as their variance is not finite."""
    forms = [
        Form(error, trend, season, 1 if season == "N" else period)
        for season in ("NAM" if period > 1 else "N")
        for trend in ("N", "A", "Ad")
        for error in ("AM" if data.positive else "A")
        if (error, season) != ("A", "M")
    ]
    return [form for form in forms if data.count >= form.least_observations]


@dataclass(frozen=True, eq=False)
class ChosenEts(Fitted):
    """The forms that forecast, heaviest first; that one also gives the parameters."""

    model: AutoEts
    members: tuple[FittedEts, ...]
    weights: Array
    tried: tuple[Candidate, ...]

    def spec(self) -> str:
        others = len(self.members) - 1
        return self.members[0].spec() + (f" averaged with {others} more" if others else "")

    def _mix(self, moments: Array) -> tuple[Array, Array]:
        mean = self.weights @ moments[:, 0]
        return mean, self.weights @ (moments[:, 1] + (moments[:, 0] - mean) ** 2)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        mean, variance = self._mix(np.array([fit.moments(horizon) for fit in self.members]))
        return Forecast(mean, np.sqrt(variance))

    def _each(self, step: Callable[[FittedEts], FittedEts]) -> tuple[list[FittedEts], list[int]]:
        """New data can rule multiplicative forms out; the others go on."""
        fits, kept = [], []
        for i, member in enumerate(self.members):
            try:
                fits.append(step(member))
            except ModelError:
                continue
            kept.append(i)
        return fits, kept

    def update(self, sample: Sample) -> ChosenEts:
        fits, kept = self._each(lambda member: member.update(sample))
        if not fits:
            return self.model.fit(sample)
        weights = self.weights[kept]
        return ChosenEts(self.model, tuple(fits), weights / weights.sum(), self.tried)

    def refit(self, sample: Sample) -> ChosenEts:
        data = Observations.of(sample.y)
        fits, _ = self._each(lambda member: member.refit_to(data))
        if not fits:
            return self.model.fit(sample)
        weights = self.model.shares(fits)
        order = np.argsort(-weights, kind="stable")
        return ChosenEts(self.model, tuple(fits[i] for i in order), weights[order], self.tried)

    def innovations(self) -> Array:
        mean, variance = self._mix(np.array([fit.one_step() for fit in self.members]))
        return (self.members[0].y - mean) / np.sqrt(variance)

    def parameters(self) -> tuple[Parameter, ...]:
        return self.members[0].parameters()

    def likelihood(self) -> Likelihood:
        return self.members[0].fit

    def sigma2(self) -> float:
        return self.members[0].sigma2()

    def arma_terms(self) -> int:
        return self.members[0].arma_terms()

    def components(self) -> Mapping[str, Array]:
        return self.members[0].components()

    def equation(self) -> str:
        return self.members[0].equation()

    def notes(self) -> tuple[str, ...]:
        notes = self.members[0].notes()
        if len(self.members) > 1:
            return (
                f"The parameters are those of the heaviest form, {self.members[0].form}.",
                *notes,
            )
        return notes
