"""The blocks of a dynamic linear model: which ones a series needs, their columns and priors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..criteria import Criterion
from ..interface import Array, ModelError, Sample
from ..regression.least_squares import lag_one_correlation
from ..regression.terms import (
    Scaling,
    Season,
    named_seasons,
    search_columns,
    season_options,
    seasonal_design,
)
from .discounting import VAGUE, Dynamics

_MOST_HARMONICS = 18


@dataclass(frozen=True)
class Blocks:
    """The states, in order: level, growth, each season's, the regressors' coefficients."""

    growth: bool
    seasons: tuple[Season, ...]
    scaling: Scaling

    def __str__(self) -> str:
        seasons = [str(season).replace("dummies", "effects") for season in self.seasons]
        return f"DLM({', '.join(['level', *['growth'] * self.growth, *seasons])})"

    def sizes(self) -> dict[str, int]:
        seasons = {f"season{season.length:g}": len(season.names()) for season in self.seasons}
        sizes = {"level": 1, "growth": int(self.growth), **seasons}
        sizes["regressors"] = len(self.scaling.x_names)
        return {name: size for name, size in sizes.items() if size}

    def design(self, first: int, count: int, x: Array | None) -> Array:
        t = np.arange(first + 1.0, first + count + 1)
        columns = [np.ones((count, 1)), np.zeros((count, int(self.growth)))]
        for season in self.seasons:
            # Centred dummies make the seasonal effects sum to zero.
            columns.append(season.columns(t) - (1 / season.length if season.orders is None else 0))
        design = np.hstack([*columns, self.scaling.regressors(x, count)])
        return np.ascontiguousarray(design)

    def named_states(self) -> dict[str, tuple[int, float, float]]:
        """Each one's index, and the offset and factor that bring it to the data's units."""
        scaling = self.scaling
        states = {"level": (0, scaling.centre, scaling.unit)}
        if self.growth:
            states["growth"] = 1, 0.0, scaling.unit
        first = sum(self.sizes().values()) - len(scaling.x_names)
        for j, name in enumerate(scaling.x_names):
            label = f"{name} (regressor)" if name in ("level", "growth") else name
            states[label] = first + j, 0.0, scaling.unit / float(scaling.x_sizes[j])
        return states

    def dynamics(
        self,
        sample: Sample,
        priors: Mapping[str, tuple[float, float]],
        variance_prior: tuple[float, float] | None,
    ) -> Dynamics:
        edges = np.cumsum([0, *self.sizes().values()], dtype=np.int64)
        means, variances = np.zeros(edges[-1]), np.full(edges[-1], VAGUE)
        unit, named = self.scaling.unit, self.named_states()
        if variance_prior is None:
            # Priors on states are relative to the variance, so they need some idea of it.
            guess = float(np.mean(np.diff(sample.observed) ** 2)) / 2 if priors else 0.0
            variance_prior = guess or unit**2, float(bool(priors))
        variance = variance_prior[0] / unit**2
        for name, (mean, deviation) in priors.items():
            if name not in named:
                raise ModelError(f"no state {name!r} to put a prior on; it has {', '.join(named)}")
            index, offset, factor = named[name]
            means[index], variances[index] = (
                (mean - offset) / factor,
                (deviation / factor) ** 2 / variance,
            )
        # Discounting a vague covariance would forget what is known about sums of states, so it
        # waits until each could have been seen.
        vague, undiscounted = int(edges[-1]) - len(priors), 0
        if vague:
            known = np.flatnonzero(~np.isnan(sample.y))
            longest = max((math.ceil(season.length) + 1 for season in self.seasons), default=0)
            undiscounted = max(int(known[min(vague, len(known)) - 1]) + 1, longest)
        return Dynamics(
            self.growth, edges, undiscounted, means, variances, variance, variance_prior[1]
        )


def choose_seasons(
    sample: Sample, scaling: Scaling, criterion: Criterion, named: tuple[str, ...] | None = None
) -> tuple[Season, ...]:
    """By a static regression, quasi-differenced lest a wandering level pass for waves."""
    if named is not None:
        return named_seasons(sample, named, _MOST_HARMONICS)
    options, n = season_options(sample, _MOST_HARMONICS), len(sample)
    if not options:
        return ()
    t, y = np.arange(1.0, n + 1), scaling.target(sample)
    seasonal, factors = seasonal_design(options, t, 2)
    design = np.column_stack([np.ones(n), t / n, seasonal, scaling.regressors(sample.x, n)])
    optional = [[range(2 + seasonal.shape[1], design.shape[1]), range(0)], [range(1), range(2)]]
    factors = [*optional, *factors]

    def best(design: Array, y: Array) -> tuple[int, ...]:
        tried = search_columns(design, y, 1.0, factors, criterion)
        return min(tried, key=lambda choice: tried[choice].criterion(criterion))

    choice, known = best(design, y), ~np.isnan(y)
    chosen = design[:, [c for factor, k in zip(factors, choice, strict=True) for c in factor[k]]]
    residuals = y - chosen @ np.linalg.lstsq(chosen[known], y[known])[0]
    rho = min(lag_one_correlation(residuals), 0.99)
    if rho > 0 and np.count_nonzero(known[1:] & known[:-1]) > max(known.sum() / 2, 6):
        choice = best(design[1:] - rho * design[:-1], y[1:] - rho * y[:-1])
    return tuple(forms[k - 1] for forms, k in zip(options, choice[2:], strict=True) if k)
