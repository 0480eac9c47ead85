"""Information criteria, and the candidates that they rank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Criterion = Literal["aic", "aicc", "bic"]


@dataclass(frozen=True)
class Likelihood:
    """A log-likelihood with what the criteria need; `n_parameters` counts the variance too."""

    loglik: float
    n_parameters: int
    n_observations: int

    @property
    def aic(self) -> float:
        return 2 * self.n_parameters - 2 * self.loglik

    @property
    def aicc(self) -> float:
        k, spare = self.n_parameters, self.n_observations - self.n_parameters - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self.n_parameters * math.log(max(self.n_observations, 1)) - 2 * self.loglik

    def criterion(self, name: Criterion) -> float:
        return getattr(self, name)


@dataclass(frozen=True)
class Candidate:
    """One specification tried during identification."""

    spec: str
    likelihood: Likelihood
    weight: float
    selected: bool
    note: str = ""


def criterion_weights(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Weights proportional to exp(-Δ/2); a value that is not finite gets none."""
    finite = np.isfinite(values)
    weights = np.zeros(len(values))
    if finite.any():
        weights[finite] = np.exp(-0.5 * (values[finite] - values[finite].min()))
        weights /= weights.sum()
    return weights


def ranked_candidates(
    tried: Sequence[tuple[str, Likelihood]], criterion: Criterion
) -> tuple[int, tuple[Candidate, ...]]:
    """The index of the best, the first among equals, and all of them as candidates."""
    values = np.array([likelihood.criterion(criterion) for _, likelihood in tried])
    best = int(np.argmin(np.where(np.isnan(values), np.inf, values)))
    weights = criterion_weights(values) if np.isfinite(values[best]) else np.eye(len(tried))[best]
    return best, tuple(
        Candidate(spec, likelihood, float(weights[index]), index == best)
        for index, (spec, likelihood) in enumerate(tried)
    )
