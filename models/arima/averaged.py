"""The criterion-weighted mixture of the best ARIMA candidates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Criterion, Likelihood, criterion_weights
from ..interface import Array, Fitted, Forecast, Parameter, Sample
from .auto import Identification
from .design import build_design
from .fitted import FittedSarima, fitted_sarima
from .search import as_candidates


@dataclass(frozen=True)
class AveragedArima(Identification):
    """A member needs `least_weight` times the winner's weight; the rest would only cost time."""

    max_members: int = 8
    least_weight: float = 0.05

    def fit(self, sample: Sample) -> ArimaMixture:
        ranked, whole_sample, remarks = self.identify(sample)
        tried = as_candidates(ranked)
        least = self.least_weight * tried[0].weight
        count = sum(one.weight >= least and one.weight > 0 for one in tried[: self.max_members])
        members = tuple(
            fitted_sarima(self.finish(trial, sample, whole_sample), sample, self.standard_errors)
            for trial in ranked[:count]
        )
        weights = np.array([one.weight for one in tried[:count]])
        return ArimaMixture(members, weights / weights.sum(), self.criterion, tried, remarks)


@dataclass(frozen=True, eq=False)
class ArimaMixture(Fitted):
    """Refits weigh the members again; updates keep the weights, like any other parameter."""

    members: tuple[FittedSarima, ...]
    weights: Array
    criterion: Criterion
    tried: tuple[Candidate, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def leader(self) -> FittedSarima:
        return self.members[int(self.weights.argmax())]

    def spec(self) -> str:
        return f"ARIMA average of {len(self.members)}"

    def _mixed(self, means: Array, variances: Array) -> tuple[Array, Array]:
        mean = self.weights @ means
        return mean, self.weights @ (variances + (means - mean) ** 2)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        moments = np.array([member.moments(horizon, x) for member in self.members])
        mean, variance = self._mixed(moments[:, 0], moments[:, 1])
        return Forecast(mean, np.sqrt(variance))

    def update(self, sample: Sample) -> ArimaMixture:
        return replace(self, members=tuple(member.update(sample) for member in self.members))

    def refit(self, sample: Sample) -> ArimaMixture:
        orders = {member.order.constant: member.order for member in self.members}
        designs = {constant: build_design(sample, order) for constant, order in orders.items()}
        members = tuple(one.refit_on(designs[one.order.constant], sample) for one in self.members)
        scores = np.array([member.likelihood().criterion(self.criterion) for member in members])
        weights = criterion_weights(scores)
        return ArimaMixture(members, weights if weights.any() else self.weights, self.criterion)

    def innovations(self) -> Array:
        if len(self.members) == 1:
            return self.members[0].innovations()
        errors = np.array([member.track.errors for member in self.members])
        precisions = np.array([m.track.precisions / m.sigma2() for m in self.members])
        error, variance = self._mixed(errors, 1 / np.where(precisions > 0, precisions, np.nan))
        return error / np.sqrt(variance)

    def parameters(self) -> tuple[Parameter, ...]:
        """The members' weights: coefficients of different orders cannot be averaged."""
        pairs = zip(self.members, self.weights.tolist(), strict=True)
        return tuple(Parameter(f"weight of {member.spec()}", weight) for member, weight in pairs)

    def likelihood(self) -> Likelihood:
        return self.leader.likelihood()

    def sigma2(self) -> float:
        return float(self.weights @ [member.sigma2() for member in self.members])

    def arma_terms(self) -> int:
        return self.leader.arma_terms()

    def candidates(self) -> tuple[Candidate, ...]:
        pairs = zip(self.members, self.weights.tolist(), strict=True)
        return self.tried or tuple(
            Candidate(m.spec(), m.likelihood(), w, m is self.leader) for m, w in pairs
        )

    def notes(self) -> tuple[str, ...]:
        return (*self.remarks, "The likelihood is that of the member with the most weight.")
