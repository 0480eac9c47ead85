"""Seasonal ARIMA with its order chosen by an information criterion."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..criteria import Criterion
from ..interface import Sample
from ..preparation.differencing import choose_differencing
from .design import build_design
from .estimation import REFIT_TOLERANCE, Estimate, Method, estimate
from .fitted import FittedSarima, fitted_sarima
from .search import Search, Trial, as_candidates
from .standard_errors import StandardErrors

_SEARCH_BUDGET = 40_000  # periods times the cost of one; about half a second of search
_SHORTEST_SEARCH = 600


class Identified(NamedTuple):
    ranked: list[Trial]
    whole_sample: bool
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Identification:
    """`d` and `D` are chosen by test unless given. `max_terms` bounds p + q + P + Q on the grid."""

    criterion: Criterion = "aicc"
    search: Literal["stepwise", "grid"] = "stepwise"
    method: Method = "ml"
    standard_errors: StandardErrors = "hessian"
    d: int | None = None
    D: int | None = None
    max_p: int = 5
    max_q: int = 5
    max_P: int = 2
    max_Q: int = 2
    max_terms: int = 5

    def identify(self, sample: Sample) -> Identified:
        d, seasonal_d = self.d, self.D if sample.period > 1 else 0
        if d is None or seasonal_d is None:
            chosen = choose_differencing(sample)
            d = chosen.d if d is None else d
            seasonal_d = chosen.D if seasonal_d is None else seasonal_d
        limits = (self.max_p, self.max_q, self.max_P, self.max_Q)
        if self.method == "yule_walker":
            limits = (self.max_p, 0, 0, 0)
        recent = _search_window(sample)
        search = Search(recent, d, seasonal_d, limits, self.criterion)
        if self.search == "grid":
            search.grid(self.max_terms)
        else:
            search.stepwise()
        remarks = []
        if recent is not sample:
            remarks.append(f"Candidates were compared on the last {len(recent)} periods.")
        if self.method != "ml":
            remarks.append("Candidates were compared by exact likelihood.")
        return Identified(search.ranked(), recent is sample, tuple(remarks))

    def finish(self, trial: Trial, sample: Sample, whole_sample: bool) -> Estimate:
        """A candidate estimated on all the data, by the method asked for."""
        rough = trial.estimate
        if whole_sample and self.method == "ml":
            return rough
        design = rough.design if whole_sample else build_design(sample, rough.order)
        return estimate(design, rough.order, self.method, rough, REFIT_TOLERANCE)


@dataclass(frozen=True)
class AutoArima(Identification):
    def fit(self, sample: Sample) -> FittedSarima:
        ranked, whole_sample, remarks = self.identify(sample)
        found = self.finish(ranked[0], sample, whole_sample)
        return fitted_sarima(found, sample, self.standard_errors, as_candidates(ranked), remarks)


def _search_window(sample: Sample) -> Sample:
    """The latest stretch that can be searched quickly; only long series are cut."""
    seen = np.flatnonzero(~np.isnan(sample.y))
    cost = (sample.period + 3) * (1 if len(seen) == len(sample) else 4)
    count = max(_SEARCH_BUDGET // cost, _SHORTEST_SEARCH)
    return sample if len(seen) <= count else sample.window(int(seen[-count]), len(sample))
