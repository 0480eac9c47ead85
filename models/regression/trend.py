"""Least squares on a polynomial trend, seasonal dummies or Fourier terms, and regressors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..criteria import Candidate, Criterion, Likelihood, ranked_candidates
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from .least_squares import autocorrelation_notes, least_squares_likelihood
from .terms import Scaling, Season, named_seasons, search_columns, season_options, seasonal_design

_DEGREES = ("constant", "linear", "quadratic", "cubic")
_MOST_HARMONICS = 84
_BENDS_UNTIL = 0.75  # a quarter of the sample's length past its end; then the trend goes straight
_FEWEST_FOR_A_CURVE = 12


@dataclass(frozen=True)
class TrendRegression:
    """Without a `degree`, the criterion chooses up to a quadratic.

    With one, `seasons` fixes the seasonal terms too, as they print: Fourier(3)[12], dummies[7].
    """

    degree: int | None = None
    criterion: Criterion = "aicc"
    seasons: tuple[str, ...] | None = None

    def fit(self, sample: Sample) -> RegressionFit:
        if self.degree is not None and not 0 <= self.degree < len(_DEGREES):
            raise ModelError(f"the trend's degree must be from 0 to {len(_DEGREES) - 1}")
        if self.degree is not None and self.seasons is not None:
            _enough(sample, self.degree + 1)
            seasons = named_seasons(sample, self.seasons, _MOST_HARMONICS)
            terms = _Terms(self.degree, seasons, len(sample), Scaling.of(sample))
            _enough(sample, len(terms.names()))
            return _estimate(terms, sample)
        n = _enough(sample, 1)
        degrees = (
            range(3 if n >= _FEWEST_FOR_A_CURVE else 2) if self.degree is None else [self.degree]
        )
        scaling, options = Scaling.of(sample), season_options(sample, _MOST_HARMONICS)
        plain = _Terms(max(degrees), (), len(sample), scaling).design(0, len(sample), sample.x)
        width = plain.shape[1]
        seasonal, factors = seasonal_design(options, np.arange(1.0, len(sample) + 1), width)
        factors = [[range(d + 1) for d in degrees], [range(max(degrees) + 1, width)], *factors]
        design, y = np.hstack([plain, seasonal]), scaling.target(sample)
        tried = search_columns(design, y, scaling.unit, factors, self.criterion)

        def terms_of(choice: tuple[int, ...]) -> _Terms:
            seasons = (forms[k - 1] for forms, k in zip(options, choice[2:], strict=True) if k)
            return _Terms(degrees[choice[0]], tuple(seasons), len(sample), scaling)

        specs = [(str(terms_of(choice)), likelihood) for choice, likelihood in tried.items()]
        best, candidates = ranked_candidates(specs, self.criterion)
        return replace(_estimate(terms_of(list(tried)[best]), sample), tried=candidates)


@dataclass(frozen=True)
class _Terms:
    """Columns: powers of the time from the middle of a sample of `length`, seasons, regressors."""

    degree: int
    seasons: tuple[Season, ...]
    length: int
    scaling: Scaling

    def __str__(self) -> str:
        return f"Regression({', '.join([_DEGREES[self.degree], *map(str, self.seasons)])})"

    def names(self) -> list[str]:
        trend = ["intercept", "trend", "trend2", "trend3"][: self.degree + 1]
        seasonal = [name for season in self.seasons for name in season.names()]
        return [*trend, *seasonal, *self.scaling.x_names]

    def design(self, first: int, count: int, x: Array | None) -> Array:
        t = np.arange(first + 1.0, first + count + 1)
        time = (t / self.length - 0.5)[:, None]
        bent, powers = np.minimum(time, _BENDS_UNTIL), np.arange(self.degree + 1)
        trend = bent**powers + (time - bent) * powers * _BENDS_UNTIL ** (powers - 1.0)
        seasonal = [season.columns(t) for season in self.seasons]
        return np.hstack([trend, *seasonal, self.scaling.regressors(x, count)])

    def to_data_units(self) -> Array:
        """The matrix that gives the coefficients of 1, t, t², ... and of the raw regressors."""
        scaling, k = self.scaling, len(self.names())
        matrix = np.eye(k)
        for power in range(self.degree + 1):
            for j in range(power + 1):
                matrix[j, power] = math.comb(power, j) * (-0.5) ** (power - j) / self.length**j
        columns = np.arange(k - len(scaling.x_names), k)
        matrix[columns, columns] = 1 / scaling.x_sizes
        matrix[0, columns] = -scaling.x_centres / scaling.x_sizes
        return matrix * scaling.unit


@dataclass(frozen=True, eq=False)
class RegressionFit(Fitted):
    """The coefficients' covariance is variance root root'; all is in the terms' scaling."""

    terms: _Terms
    coefficients: Array
    root: Array
    variance: float
    df: int
    design: Array
    residuals: Array
    tried: tuple[Candidate, ...] = ()

    def spec(self) -> str:
        return str(self.terms)

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        design, scaling = self.terms.design(len(self.residuals), horizon, x), self.terms.scaling
        variance = self.variance * (1 + ((design @ self.root) ** 2).sum(axis=1))
        location = scaling.centre + scaling.unit * (design @ self.coefficients)
        return Forecast(location, scaling.unit * np.sqrt(variance), self.df)

    def update(self, sample: Sample) -> RegressionFit:
        design = self.terms.design(0, len(sample), sample.x)
        residuals = self.terms.scaling.target(sample) - design @ self.coefficients
        return replace(self, design=design, residuals=residuals)

    def refit(self, sample: Sample) -> RegressionFit:
        _enough(sample, len(self.coefficients))
        return _estimate(
            replace(self.terms, length=len(sample), scaling=Scaling.of(sample)), sample
        )

    def innovations(self) -> Array:
        return self.residuals / math.sqrt(self.variance)

    def parameters(self) -> tuple[Parameter, ...]:
        matrix = self.terms.to_data_units()
        estimates = matrix @ self.coefficients
        estimates[0] += self.terms.scaling.centre
        errors = math.sqrt(self.variance) * np.linalg.norm(matrix @ self.root, axis=1)
        return tuple(map(Parameter, self.terms.names(), estimates.tolist(), errors.tolist()))

    def likelihood(self) -> Likelihood:
        known = self.residuals[~np.isnan(self.residuals)]
        squares, unit = max(float(known @ known), 1e-24), self.terms.scaling.unit
        return least_squares_likelihood(squares, len(known), len(self.coefficients), unit)

    def sigma2(self) -> float:
        return self.variance * self.terms.scaling.unit**2

    def components(self) -> Mapping[str, Array]:
        terms, first = self.terms, self.terms.degree + 1
        parts = self.design * self.coefficients * terms.scaling.unit
        paths = {"level": terms.scaling.centre + parts[:, :first].sum(axis=1)}
        if terms.seasons:
            seasonal = parts[:, first : parts.shape[1] - len(terms.scaling.x_names)].sum(axis=1)
            # Dummies measure from the first period of the season; show them around their mean.
            cycle = int(terms.seasons[0].length) if terms.seasons[0].orders is None else 1
            mean = self.coefficients[first : first + cycle - 1].sum() / cycle * terms.scaling.unit
            paths = {"level": paths["level"] + mean, "seasonal": seasonal - mean}
        return paths

    def notes(self) -> tuple[str, ...]:
        return autocorrelation_notes(self.residuals) if self.variance > 1e-20 else ()


def _enough(sample: Sample, coefficients: int) -> int:
    n, needed = len(sample.observed), max(coefficients + 2, 4)
    if n < needed:
        raise ModelError(f"needs at least {needed} observations, and has {n}")
    return n


def _estimate(terms: _Terms, sample: Sample) -> RegressionFit:
    design, y = terms.design(0, len(sample), sample.x), terms.scaling.target(sample)
    known = ~np.isnan(y)
    triangle = np.asarray(np.linalg.qr(np.column_stack([design, y])[known], mode="r"))[:-1]
    if np.abs(np.diag(triangle)).min() < 1e-8:
        raise ModelError("there are too few observations to tell its terms apart")
    root = np.linalg.inv(triangle[:, :-1])
    coefficients = root @ triangle[:, -1]
    residuals = y - design @ coefficients
    df = int(known.sum()) - len(coefficients)
    variance = max(float(np.nansum(residuals**2)) / df, 1e-24)
    return RegressionFit(terms, coefficients, root, variance, df, design, residuals)
