"""ARIMA for the mean, then ARCH or GARCH for the variance of its innovations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arima.auto import AutoArima
from ..arima.estimation import Method
from ..arima.fitted import FittedSarima
from ..arima.order import Order
from ..arima.sarima import Sarima
from ..arima.standard_errors import StandardErrors
from ..criteria import Candidate, Criterion, Likelihood, ranked_candidates
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from .garch import Distribution, Garch, fit_garch

_ERRORS_PER_PARAMETER = 5
_NEARLY_INTEGRATED = 0.999


@dataclass(frozen=True)
class ArimaGarch:
    """Without an `order`, the mean model is identified as by `arima`.

    The sandwich is the default because a changing variance biases the other standard errors of
    the mean model.
    """

    order: Order | None = None
    variance_orders: tuple[tuple[int, int], ...] = ((1, 0), (2, 0), (3, 0), (1, 1), (2, 1), (1, 2))
    distributions: tuple[Distribution, ...] = ("normal", "t")
    criterion: Criterion = "aicc"
    search: Literal["stepwise", "grid"] = "stepwise"
    method: Method = "ml"
    standard_errors: StandardErrors = "sandwich"

    def fit(self, sample: Sample) -> FittedArimaGarch:
        if self.order is None:
            model = AutoArima(self.criterion, self.search, self.method, self.standard_errors)
        else:
            model = Sarima(self.order, self.method, self.standard_errors)
        mean = model.fit(sample)
        shapes: list[tuple[int, int, Distribution]] = [
            (p, q, law) for p, q in self.variance_orders for law in self.distributions
        ]
        sizes = [1 + p + q + (law == "t") for p, q, law in shapes]
        errors = _errors(mean, min(sizes))
        most = np.count_nonzero(~np.isnan(errors)) // _ERRORS_PER_PARAMETER
        fits = [
            FittedArimaGarch(mean, fit_garch(errors, *shape), errors)
            for shape, size in zip(shapes, sizes, strict=True)
            if size <= most
        ]
        fits.sort(key=lambda fit: fit.likelihood().criterion(self.criterion))
        best, tried = ranked_candidates([(f.spec(), f.likelihood()) for f in fits], self.criterion)
        remarks = ()
        if mean.likelihood().criterion(self.criterion) <= tried[best].likelihood.criterion(
            self.criterion
        ):
            remarks = ("A constant variance fits as well by the criterion.",)
        return replace(fits[best], tried=tried, remarks=remarks)


def _errors(mean: FittedSarima, n_parameters: int) -> Array:
    errors = mean.innovations()
    count, needed = np.count_nonzero(~np.isnan(errors)), _ERRORS_PER_PARAMETER * n_parameters
    if count < needed:
        raise ModelError(f"a variance model needs at least {needed} residuals; there are {count}")
    if mean.estimate.design.is_exact:
        raise ModelError("the mean model fits exactly, so there is no variance to model")
    return errors


@dataclass(frozen=True, eq=False)
class FittedArimaGarch(Fitted):
    """`variance` is in units of the mean model's σ², and was estimated on `training_errors`."""

    mean: FittedSarima
    variance: Garch
    training_errors: Array
    tried: tuple[Candidate, ...] = ()
    remarks: tuple[str, ...] = ()

    def spec(self) -> str:
        return f"{self.mean.spec()} + {self.variance.spec()}"

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        location, variance = self.mean.moments(horizon, x)
        if not horizon:
            return Forecast(location, variance)
        padded = np.append(self.mean.innovations(), np.full(horizon, np.nan))
        ahead = self.variance.filter(padded)[0][-horizon:]
        squares = self.mean.track.psi_weights(horizon) ** 2
        # What the filter has not learned about the past stays as the mean model has it.
        from_past = np.maximum(variance - self.mean.sigma2() * np.cumsum(squares), 0.0)
        variance = from_past + self.mean.sigma2() * np.convolve(squares, ahead)[:horizon]
        df = self.variance.df
        return Forecast(location, np.sqrt(variance * (1 - 2 / df)), df)

    def update(self, sample: Sample) -> FittedArimaGarch:
        return replace(self, mean=self.mean.update(sample))

    def refit(self, sample: Sample) -> FittedArimaGarch:
        mean = self.mean.refit(sample)
        errors = _errors(mean, len(self.variance.values))
        return FittedArimaGarch(mean, self.variance.refit(errors), errors)

    def innovations(self) -> Array:
        errors = self.mean.innovations()
        return errors / np.sqrt(self.variance.filter(errors)[0])

    def _in_data_units(self, values: Array) -> list[float]:
        return [float(values[0]) * self.mean.sigma2(), *values[1:].tolist()]

    def parameters(self) -> tuple[Parameter, ...]:
        errors = self.variance.standard_errors(self.training_errors, self.mean.standard_errors)
        names, values = self.variance.names(), self._in_data_units(self.variance.values)
        of_mean = [
            replace(one, name=f"{one.name} (regressor)") if one.name in names else one
            for one in self.mean.parameters()
        ]
        return (*of_mean, *map(Parameter, names, values, self._in_data_units(errors)))

    def likelihood(self) -> Likelihood:
        """The mean model's, with its normal densities exchanged for the variance model's."""
        errors, constant = self.mean.innovations(), self.mean.likelihood()
        normal = -0.5 * np.nansum(errors**2 + math.log(math.tau))
        return Likelihood(
            constant.loglik + float(self.variance.filter(errors)[1].sum() - normal),
            constant.n_parameters - 1 + len(self.variance.values),
            constant.n_observations,
        )

    def sigma2(self) -> float:
        return self.mean.sigma2()

    def arma_terms(self) -> int:
        return self.mean.arma_terms()

    def components(self) -> Mapping[str, Array]:
        variances = self.variance.filter(self.mean.innovations())[0]
        return {"volatility": np.sqrt(variances * self.mean.sigma2())}

    def equation(self) -> str:
        omega, *values = self._in_data_units(self.variance.values)
        symbols = [f"e_(t-{j + 1})^2" for j in range(self.variance.p)]
        symbols += [f"h_(t-{j + 1})" for j in range(self.variance.q)]
        terms = "".join(f" + {v:.4f} {symbol}" for v, symbol in zip(values, symbols, strict=False))
        return f"{self.mean.equation()}; var(e_t) = h_t = {omega:.4g}{terms}"

    def notes(self) -> tuple[str, ...]:
        notes = (*self.mean.notes(), *self.remarks)
        if self.variance.persistence > _NEARLY_INTEGRATED:
            return (*notes, "The variance is nearly integrated: shocks to it hardly fade.")
        return notes
