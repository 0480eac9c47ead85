"""A seasonal ARIMA model with its parameters estimated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..criteria import Candidate, Likelihood
from ..interface import Array, Fitted, Forecast, ModelError, Parameter, Sample
from .design import Design, build_design
from .equation import equation
from .estimation import REFIT_TOLERANCE, Estimate, estimate, evaluate
from .order import Order, differencing_polynomial
from .roots import root_flags
from .standard_errors import StandardErrors, standard_errors
from .tracking import Track, track


@dataclass(frozen=True, eq=False)
class FittedSarima(Fitted):
    """`estimate` stays as it is through updates, while `track` follows the sample."""

    estimate: Estimate
    beta: Array
    x_names: tuple[str, ...]
    track: Track
    standard_errors: StandardErrors
    updated: bool = False
    tried: tuple[Candidate, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def order(self) -> Order:
        return self.estimate.order

    def spec(self) -> str:
        return self.order.spec()

    def moments(self, horizon: int, x: Array | None = None) -> tuple[Array, Array]:
        """The forecasts and their error variances."""
        if self.x_names and (x is None or len(x) < horizon or np.isnan(x[:horizon]).any()):
            names = ", ".join(self.x_names)
            raise ModelError(f"forecasts need the next {horizon} values of {names}")
        mean, variance = self.track.ahead(horizon)
        regression = _regression(self.order, self.beta, x, len(self.track.values), horizon)
        return mean + regression, variance * self.estimate.sigma2

    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        mean, variance = self.moments(horizon, x)
        return Forecast(mean, np.sqrt(variance))

    def update(self, sample: Sample) -> FittedSarima:
        values = sample.y - _regression(self.order, self.beta, sample.x, 0, len(sample))
        if self.track.is_start_of(values):
            moved = self.track.extended(values)
        else:
            moved = _track(self.estimate, values)
        return FittedSarima(
            self.estimate, self.beta, self.x_names, moved, self.standard_errors,
            True, self.tried, self.remarks,
        )  # fmt: skip

    def refit(self, sample: Sample) -> FittedSarima:
        return self.refit_on(build_design(sample, self.order), sample)

    def refit_on(self, design: Design, sample: Sample) -> FittedSarima:
        found = estimate(design, self.order, self.estimate.method, self.estimate, REFIT_TOLERANCE)
        return fitted_sarima(found, sample, self.standard_errors)

    def innovations(self) -> Array:
        precisions = self.track.precisions
        if self.estimate.design.is_exact and not self.updated:
            return np.where(precisions > 0, 0.0, np.nan)
        standardised = self.track.errors * np.sqrt(precisions / self.sigma2())
        return np.where(precisions > 0, standardised, np.nan)

    @cached_property
    def _parameters(self) -> tuple[Parameter, ...]:
        found = self.estimate
        names = self.order.names() + self._regression_names()
        values = np.concatenate((found.coefficients, self.beta)).tolist()
        errors = standard_errors(found, self.standard_errors).tolist()
        dropped = {self.order.n_terms + i for i in found.design.dropped}
        rows = enumerate(zip(names, values, errors, strict=True))
        return tuple(Parameter(*row) for i, row in rows if i not in dropped)

    def parameters(self) -> tuple[Parameter, ...]:
        return self._parameters

    def _regression_names(self) -> list[str]:
        """A regressor that is called, say, drift or ar1 must not hide the model's own term."""
        constant = [self.order.constant_name] * self.order.constant
        taken = {*constant, *self.order.names()}
        return constant + [
            f"{name} (regressor)" if name in taken else name for name in self.x_names
        ]

    def likelihood(self) -> Likelihood:
        found = self.estimate
        if not self.updated:
            return found.likelihood
        if found.method == "css":
            bare = self.order._replace(constant=False)
            again = evaluate(
                build_design(Sample(self.track.values), bare), bare, "css", found.terms
            )
            n, squares, determinant = again.n, again.n * again.sigma2 / found.sigma2, 0.0
        else:
            counted = self.track.precisions > 0
            n, squares = int(counted.sum()), float(np.sum(self.innovations()[counted] ** 2))
            determinant = float(np.log(self.track.precisions[counted]).sum())
        loglik = 0.5 * (determinant - squares - n * math.log(math.tau * found.sigma2))
        return Likelihood(loglik, found.likelihood.n_parameters, n)

    def sigma2(self) -> float:
        return self.estimate.sigma2

    def arma_terms(self) -> int:
        return self.order.n_terms

    def equation(self) -> str:
        return equation(self.order, self.estimate.terms, self.beta, self.x_names)

    def notes(self) -> tuple[str, ...]:
        found, names = self.estimate, self._regression_names()
        notes = [*self.remarks, *root_flags(self.order, found.terms)]
        notes += [
            f"{names[i]} was left out: once differenced, it is zero or repeats other terms."
            for i in found.design.dropped
        ]
        if found.design.is_exact:
            notes.append("The model fits exactly, so its limits have no width.")
        if not found.converged:
            notes.append("The optimiser reached its iteration limit; the estimates may be off.")
        return tuple(notes)


def _regression(
    order: Order, beta: Array, x: Array | None, first: int, count: int
) -> Array | float:
    total = 0.0
    if order.constant:
        total = beta[0] * np.arange(first + 1, first + count + 1) if order.d + order.D else beta[0]
    if x is not None and len(beta) > order.constant:
        total = total + x[:count] @ beta[int(order.constant) :]
    return total


def _track(found: Estimate, values: Array) -> Track:
    order = found.order
    differences = differencing_polynomial(order.d, order.D, order.period)
    if len(values) < len(differences) - 1 or np.isnan(values).all():
        raise ModelError(f"{order.spec()} needs more observations than this sample has")
    filtered = track(found.ar, found.ma, differences, values)
    if not filtered.precisions.min() >= 0:
        raise ModelError(f"{order.spec()} is not stationary on this series; difference it more")
    return filtered


def fitted_sarima(
    found: Estimate,
    sample: Sample,
    kind: StandardErrors,
    tried: tuple[Candidate, ...] = (),
    remarks: tuple[str, ...] = (),
) -> FittedSarima:
    beta, width = found.beta, 0 if sample.x is None else sample.x.shape[1]
    names = sample.x_names or tuple(f"x{i + 1}" for i in range(width))
    values = sample.y - _regression(found.order, beta, sample.x, 0, len(sample))
    return FittedSarima(found, beta, names, _track(found, values), kind, False, tried, remarks)
