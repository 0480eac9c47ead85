"""Seasonal columns of a design matrix, and the search for how many of each a series needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ..criteria import Criterion, Likelihood
from ..interface import Array, ModelError, Sample
from .least_squares import least_squares_likelihood

EXACT_FIT = 1e-13
"""The share of the total sum of squares below which the normal equations see only rounding."""
_COLLINEAR = 1e-9  # the share of a column that the earlier ones leave unexplained
_MOST_HARMONICS_OF_A_YEAR_OF_DAYS = 26


@dataclass(frozen=True)
class Season:
    """Fourier terms of the given orders or, without any, a dummy for all periods but the first."""

    length: float
    orders: tuple[int, ...] | None = None

    def __str__(self) -> str:
        kind = "dummies" if self.orders is None else f"Fourier({len(self.orders)})"
        return f"{kind}[{self.length:g}]"

    def names(self) -> list[str]:
        if self.orders is None:
            return [f"season{position}" for position in range(2, int(self.length) + 1)]
        return [f"{wave}{k}_{self.length:g}" for k in self.orders for wave in ("sin", "cos")]

    def columns(self, t: Array) -> Array:
        """For periods counted from one."""
        if self.orders is None:
            return ((t[:, None] - 1) % self.length == np.arange(1, self.length)).astype(float)
        angles = np.outer(t, self.orders) * (2 * np.pi / self.length)
        return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(t), -1)


def season_options(sample: Sample, most_harmonics: int) -> list[list[Season]]:
    """For each of the sample's seasons, its forms from the smallest to the largest."""
    options, taken = [], np.zeros(1)
    for length in sorted(season for season in sample.seasons if season >= 2):
        if len(sample) < length:
            continue
        most = most_harmonics if length < 200 else _MOST_HARMONICS_OF_A_YEAR_OF_DAYS
        orders = np.arange(1, min(math.ceil(length / 2), 4 * most_harmonics))
        # A wave that a shorter season has too, or as good as, belongs to that one.
        distance = np.abs(orders[:, None] / length - taken).min(axis=1, initial=1.0)
        orders = orders[distance > 0.5 / len(sample)][: min(most, most_harmonics)].tolist()
        forms = [Season(length, tuple(orders[:k])) for k in range(1, len(orders) + 1)]
        if length == sample.period:  # dummies span what all the harmonics would
            forms = [form for form in forms if len(form.names()) < length - 1] + [Season(length)]
            orders = range(1, sample.period // 2 + 1)
        taken = np.append(taken, np.array(orders) / length)
        if forms:
            options.append(forms)
    return options


def named_seasons(sample: Sample, names: Sequence[str], most_harmonics: int) -> tuple[Season, ...]:
    """The forms that print as `names`, in any letter case."""
    forms = [form for forms in season_options(sample, most_harmonics) for form in forms]
    wanted = {name.lower() for name in names}
    chosen = tuple(form for form in forms if str(form).lower() in wanted)
    if len({form.length for form in chosen}) < len(names):
        raise ModelError(
            "the seasonal terms do not suit this series; give one form for each season, with "
            "fewer harmonics than half its length, and at least a cycle of data"
        )
    return chosen


def seasonal_design(
    options: list[list[Season]], t: Array, first: int
) -> tuple[Array, list[list[range]]]:
    """Columns for every form, to stand from column `first` on, and the ones that each form uses.

    Each season's first alternative is to leave it out.
    """
    blocks, factors = [np.zeros((len(t), 0))], []
    for forms in options:
        alternatives = [range(0)]
        waves = [form for form in forms if form.orders is not None]
        for nested in (waves, forms[len(waves) :]):
            if nested:
                blocks.append(nested[-1].columns(t))
                alternatives += [range(first, first + len(form.names())) for form in nested]
                first += blocks[-1].shape[1]
        factors.append(alternatives)
    return np.hstack(blocks), factors


def search_columns(
    design: Array, y: Array, unit: float, factors: Sequence[Sequence[range]], criterion: Criterion
) -> dict[tuple[int, ...], Likelihood]:
    """Pick one alternative for each factor, changing one factor at a time until none gains.

    Returns every full-rank choice that was tried. One Gram matrix serves them all.
    """
    known = ~np.isnan(y)
    design, y = design[known], y[known]
    gram, moments, total = design.T @ design, design.T @ y, float(y @ y)
    tried: dict[tuple[int, ...], Likelihood | None] = {}

    def value(choice: tuple[int, ...]) -> float:
        if choice not in tried:
            columns = [c for factor, k in zip(factors, choice, strict=True) for c in factor[k]]
            tried[choice] = None
            if len(columns) <= len(y) - 2:
                explained = _explained(gram[np.ix_(columns, columns)], moments[columns])
                if explained is not None:
                    squares = max(total - explained, EXACT_FIT * total, 1e-24)
                    tried[choice] = least_squares_likelihood(squares, len(y), len(columns), unit)
        likelihood = tried[choice]
        return math.inf if likelihood is None else min(likelihood.criterion(criterion), 1e300)

    best, before = (0,) * len(factors), None
    while best != before:
        before = best
        for i, factor in enumerate(factors):
            rivals = [(*best[:i], k, *best[i + 1 :]) for k in range(len(factor))]
            best = min([best, *rivals], key=value)
    if tried[best] is None:
        raise ModelError("there are too few observations to tell its terms apart")
    return {choice: likelihood for choice, likelihood in tried.items() if likelihood is not None}


def _explained(gram: Array, moments: Array) -> float | None:
    try:
        factor = np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return None
    if (np.diag(factor) ** 2 <= _COLLINEAR * np.diag(gram)).any():
        return None
    whitened = solve_triangular(factor, moments, lower=True, check_finite=False)
    return float(whitened @ whitened)


@dataclass(frozen=True, eq=False)
class Scaling:
    """Centres and sizes that bring y and the regressors to order one."""

    centre: float
    unit: float
    x_names: tuple[str, ...]
    x_centres: Array
    x_sizes: Array

    @classmethod
    def of(cls, sample: Sample) -> Scaling:
        observed = sample.observed
        x = np.zeros((len(sample), 0)) if sample.x is None else sample.x
        x = x[~np.isnan(sample.y)]
        if not np.isfinite(x).all():
            raise ModelError("needs the regressors' values in every period")
        centre, centres = float(observed.mean()), x.mean(axis=0)
        sizes = np.abs(x - centres).max(axis=0)
        names = sample.x_names or tuple(f"x{j + 1}" for j in range(len(centres)))
        unit = float(observed.std()) or abs(centre) or 1.0
        return cls(centre, unit, names, centres, np.where(sizes > 0, sizes, 1.0))

    def target(self, sample: Sample) -> Array:
        return (sample.y - self.centre) / self.unit

    def regressors(self, x: Array | None, count: int) -> Array:
        if not len(self.x_centres):
            return np.zeros((count, 0))
        if x is None or len(x) < count:
            raise ModelError("needs the regressors' values in every period")
        return (x[:count] - self.x_centres) / self.x_sizes
