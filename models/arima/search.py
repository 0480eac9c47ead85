"""Identification: which orders to try at a given differencing, and how each scored."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..criteria import Candidate, Criterion, Likelihood, criterion_weights
from ..interface import ModelError, Sample
from .design import build_design
from .estimation import REFIT_TOLERANCE, Estimate, carried_start, optimise
from .order import Order, up_to
from .polynomials import roots_outside

Point = tuple[int, int, int, int, bool]  # p, q, P, Q, constant

ROOT_MARGIN = 1.01
_CRITERION_TOLERANCE = 0.01
_MOST_STEPS = 94
_MOST_DETOURS, _DETOUR_GAIN = 3, 6.0
_FACTORS = ("an AR", "an MA", "a seasonal AR", "a seasonal MA")
_PAIR_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))
_MOVES = [(0, 0, *move) for move in _PAIR_MOVES] + [(*move, 0, 0) for move in _PAIR_MOVES]


class Trial(NamedTuple):
    estimate: Estimate
    likelihood: Likelihood
    score: float  # the criterion, or infinity for a rejected candidate
    note: str


@lru_cache(maxsize=8192)
def _order(point: Point, d: int, seasonal_d: int, period: int) -> Order:
    p, q, seasonal_p, seasonal_q, constant = point
    lags = up_to(p), up_to(q), up_to(seasonal_p), up_to(seasonal_q)
    return Order(*lags, d, seasonal_d, period, constant)


def _neighbours(point: Point) -> list[Point]:
    p, q, seasonal_p, seasonal_q, constant = point
    steps = [(p + a, q + b, seasonal_p + c, seasonal_q + d, constant) for a, b, c, d in _MOVES]
    # MA(1) or ARMA(1,2) can mimic an AR(2) well enough that no single step leads to it.
    pure = [(ar, ma, seasonal_p, seasonal_q, constant) for ar, ma in ((2, 0), (0, 2))]
    return [*steps, (p, q, seasonal_p, seasonal_q, not constant), *pure]


class Search:
    """Scores orders by exact likelihood on one sample, each started from a neighbour's estimate."""

    def __init__(
        self, sample: Sample, d: int, seasonal_d: int, limits: tuple[int, ...], criterion: Criterion
    ) -> None:
        self.differencing = d, seasonal_d, sample.period
        self.criterion: Criterion = criterion
        self.constants = (True, False) if d + seasonal_d < 2 else (False,)
        n = len(sample.observed)
        if n < 4 and not d + seasonal_d:
            self.constants = (True,)  # AICc cannot afford a mean yet, but zero is no forecast
        self.designs = {
            constant: build_design(sample, _order((0, 0, 0, 0, constant), *self.differencing))
            for constant in self.constants
        }
        seasons = n // (3 * sample.period) if sample.period > 1 else 0
        self.limits = list(map(min, limits, (n // 3, n // 3, seasons, seasons)))
        if any(design.is_exact for design in self.designs.values()):
            self.limits = [0, 0, 0, 0]
        longest = max(self.limits)
        self.table = np.empty((longest + 1, longest + 1))
        self.trials: dict[Point, Trial] = {}
        self.best: Point | None = None

    def visit(self, point: Point, parent: Point | None = None) -> bool:
        """Score `point` if it is new and allowed, and say whether it is the best so far."""
        if point in self.trials or point[4] not in self.designs:
            return False
        if not all(0 <= size <= limit for size, limit in zip(point, self.limits, strict=False)):
            return False
        design, order = self.designs[point[4]], _order(point, *self.differencing)
        n_parameters = order.n_terms + design.n_regressors + 1
        if n_parameters > design.n or (order.n_terms and n_parameters + 2 > design.n):
            return False
        source = self.trials.get(parent) if parent else None
        start = carried_start(source.estimate, order) if source else np.zeros(order.n_terms)
        found = optimise(design, order, "ml", start, _CRITERION_TOLERANCE / (2 * design.n))
        if not math.isfinite(found.objective):
            return False
        trial = self.trials[point] = self.judged(found)
        improved = not trial.note and (not self.best or trial.score < self.trials[self.best].score)
        if improved:
            self.best = point
        return improved

    def judged(self, found: Estimate) -> Trial:
        likelihood, note = found.likelihood, self.objection(found)
        score = math.inf if note else likelihood.criterion(self.criterion)
        return Trial(found, likelihood, score, note)

    def objection(self, found: Estimate) -> str:
        """Each factor is judged in its own power of B.

        In the expanded polynomial, the margin would rule out any monthly coefficient above 0.89,
        and with it the stable seasonal patterns that forecast best.
        """
        terms, first = found.terms.tolist(), 0
        for name, lags in zip(_FACTORS, found.order.blocks, strict=True):
            factor, first = terms[first : first + len(lags)], first + len(lags)
            if lags and not roots_outside(np.array([1.0, *factor]), ROOT_MARGIN, self.table):
                return f"rejected: {name} root is near the unit circle"
        return ""

    def stepwise(self) -> None:
        """Hyndman and Khandakar (2008): move to the first better neighbour until there is none."""
        constant = self.constants[0]
        self.visit((0, 0, 0, 0, False))
        for sizes in ((0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)):
            p, q, seasonal_p, seasonal_q = map(min, sizes, self.limits)
            self.visit((p, q, seasonal_p, seasonal_q, constant))
        detours: set[Point] = set()
        while (best := self.best) and len(self.trials) < _MOST_STEPS:
            if any(self.visit(point, best) for point in _neighbours(best)):
                continue
            detour = self.far_better_reject(best, detours)
            if detour is None or len(detours) == _MOST_DETOURS:
                break
            detours.add(detour)
            for point in _neighbours(detour):
                if sum(point[:4]) <= sum(detour[:4]) and self.visit(point, best):
                    break

    def far_better_reject(self, best: Point, used: set[Point]) -> Point | None:
        """Rejects can wall the search in, and a sound order may lie beyond one that fits well."""
        bar = self.trials[best].score - _DETOUR_GAIN
        scores = {
            point: score
            for point, trial in self.trials.items()
            if point not in used and (score := trial.likelihood.criterion(self.criterion)) < bar
        }
        return min(scores, key=scores.__getitem__, default=None)

    def grid(self, most_terms: int) -> None:
        """Every order with at most `most_terms` terms, each from the best order nested in it."""
        ranges = [range(limit + 1) for limit in self.limits]
        for (p, q, sp, sq), constant in itertools.product(
            itertools.product(*ranges), self.constants[::-1]
        ):
            if p + q + sp + sq <= most_terms:
                nested = [
                    (p - a, q - b, sp - c, sq - d, constant)
                    for a, b, c, d in ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1))
                ]
                known = [point for point in nested if point in self.trials]
                parent = min(known, key=lambda point: self.trials[point].score, default=None)
                self.visit((p, q, sp, sq, constant), parent)

    def ranked(self) -> list[Trial]:
        """From best to worst. The winner is estimated closely, which may yet disqualify it."""
        if not self.trials:
            raise ModelError("there are too few observations for any ARIMA model")
        trials, settled = list(self.trials.values()), set()
        while True:
            trials.sort(key=lambda trial: (trial.score, bool(trial.note)))
            rough = trials[0].estimate
            if rough.order in settled:
                return trials
            settled.add(rough.order)
            close = optimise(rough.design, rough.order, "ml", rough.x.copy(), REFIT_TOLERANCE)
            trials[0] = self.judged(close)


def as_candidates(ranked: list[Trial]) -> tuple[Candidate, ...]:
    weights = criterion_weights(np.array([trial.score for trial in ranked])).tolist()
    if not any(weights):  # so short a sample that no AICc is finite
        weights[0] = 1.0
    return tuple(
        Candidate(trial.estimate.order.spec(), trial.likelihood, weight, i == 0, trial.note)
        for i, (trial, weight) in enumerate(zip(ranked, weights, strict=True))
    )
