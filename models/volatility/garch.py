"""ARCH and GARCH models of a series of standardised errors."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arima.standard_errors import StandardErrors
from ..interface import Array
from .kernels import FEWEST_DF, MOST_DF, MOST_PERSISTENCE, maximise, recurse

Distribution = Literal["normal", "t"]

_STARTS = ((0.05, 0.9), (0.3, 0.3))  # the sums of the ARCH and of the GARCH coefficients
_START_DF = 8.0
_ITERATIONS, _TOLERANCE = 400, 1e-10
_ON_BOUNDARY = 1e-4


@dataclass(frozen=True, eq=False)
class Garch:
    """p ARCH terms and q GARCH terms; `values` as the kernels take them."""

    p: int
    q: int
    distribution: Distribution
    values: Array

    def spec(self) -> str:
        name = f"GARCH({self.p},{self.q})" if self.q else f"ARCH({self.p})"
        return name + "-t" * (self.distribution == "t")

    def names(self) -> list[str]:
        alphas = [f"alpha{j + 1}" for j in range(self.p)]
        betas = [f"beta{j + 1}" for j in range(self.q)]
        return ["omega", *alphas, *betas] + ["nu"] * (self.distribution == "t")

    @property
    def df(self) -> float:
        return float(self.values[-1]) if self.distribution == "t" else math.inf

    @property
    def persistence(self) -> float:
        return float(self.values[1 : 1 + self.p + self.q].sum())

    def filter(self, errors: Array, move: Array | float = 0.0) -> tuple[Array, Array]:
        """Each period's conditional variance and log density."""
        variances, logs = np.empty(len(errors)), np.empty(len(errors))
        recurse(self.values + move, self.p, self.q, errors, variances, logs)
        return variances, logs

    def refit(self, errors: Array) -> Garch:
        return _best(self.p, self.q, self.distribution, errors, [self.values])

    def standard_errors(self, errors: Array, kind: StandardErrors) -> Array:
        """NaN for a value on its boundary, where the usual theory fails."""
        inside = self.values > _ON_BOUNDARY
        if self.distribution == "t":
            inside[-1] = 1.01 * FEWEST_DF < self.df < 0.5 * MOST_DF
        if not inside.any():
            return np.full(len(inside), np.nan)
        steps = 1e-4 * np.maximum(self.values, 0.01)
        moves = np.diag(steps)[inside]

        def logs(move: Array) -> Array:
            return self.filter(errors, move)[1]

        scores = np.array([logs(move) - logs(-move) for move in moves]) / 2
        information = np.empty((len(moves), len(moves)))
        for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(moves), 2):
            curvature = logs(a - b) + logs(b - a) - logs(a + b) - logs(-a - b)
            information[i, j] = information[j, i] = curvature.sum() / 4
        result = np.full(len(steps), np.nan)
        try:
            covariance = np.linalg.inv(scores @ scores.T if kind == "opg" else information)
        except np.linalg.LinAlgError:
            return result
        if kind == "sandwich":
            covariance = covariance @ scores @ scores.T @ covariance
        variances = np.diag(covariance)
        result[inside] = np.sqrt(np.where(variances > 0, variances, np.nan))
        return result * steps


def fit_garch(errors: Array, p: int, q: int, distribution: Distribution) -> Garch:
    starts = []
    for arch, garch in _STARTS:
        terms = [arch / p] * p + [garch / q for _ in range(q)]
        starts.append(np.array([1 - sum(terms), *terms] + [_START_DF] * (distribution == "t")))
    return _best(p, q, distribution, errors, starts)


def _best(p: int, q: int, distribution: Distribution, errors: Array, starts: list[Array]) -> Garch:
    found = []
    for start in starts:
        values = np.empty(len(start))
        objective = maximise(_angles(start, p + q), p, q, errors, values, _ITERATIONS, _TOLERANCE)
        found.append((objective, values))
    return Garch(p, q, distribution, min(found, key=lambda pair: pair[0])[1])


def _angles(values: Array, n_terms: int) -> Array:
    """The optimiser's point for `values`, kept off the boundaries, where gradients vanish."""
    terms, df = values[1 : 1 + n_terms], values[1 + n_terms :]
    left = np.maximum(MOST_PERSISTENCE - np.cumsum(terms) + terms, 1e-12)
    tails = (1 / df - 1 / MOST_DF) / (1 / FEWEST_DF - 1 / MOST_DF)
    shares = np.clip(np.concatenate((terms / left, tails)), 0.002, 0.998)
    return np.concatenate(([math.log(max(values[0], 1e-3))], np.arcsin(np.sqrt(shares))))
