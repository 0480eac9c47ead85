"""Estimate one order on one design, by exact likelihood, least squares or Yule-Walker."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..criteria import Likelihood
from ..interface import Array, ModelError
from .design import Design
from .likelihood import CONDITIONAL, FAST, FULL, maximise
from .order import Order, is_subset, layout

Method = Literal["ml", "css", "yule_walker"]

PRECISE = 1e-10  # the gain in mean log-likelihood at which the optimiser stops
REFIT_TOLERANCE = 1e-7
_ITERATIONS = 300
_LARGEST_START = 0.99  # the gradient in an angle vanishes where its sine is 1
_BY_COEFFICIENTS = np.zeros(4, dtype=np.int64)


class Estimate(NamedTuple):
    """`x` is the optimiser's point. After `evaluate`, `errors` are the design's rows, filtered."""

    order: Order
    method: Method
    design: Design
    x: Array
    terms: Array
    ar: Array
    ma: Array
    gls: Array
    errors: Array
    precisions: Array
    objective: float
    scaled_sigma2: float
    n: int
    converged: bool

    @property
    def coefficients(self) -> Array:
        """The ARMA coefficients with R's signs."""
        return self.terms * layout(self.order).signs + 0.0

    @property
    def beta(self) -> Array:
        return self.design.least_squares + self.design.basis @ self.gls

    @property
    def sigma2(self) -> float:
        return self.scaled_sigma2 * self.design.scale**2

    @property
    def likelihood(self) -> Likelihood:
        per_value = self.objective + math.log(self.design.scale) + 0.5 * math.log(math.tau * math.e)
        return Likelihood(-self.n * per_value, len(self.x) + len(self.gls) + 1, self.n)


@lru_cache(maxsize=4096)
def degrees(order: Order) -> tuple[int, int]:
    """The longest AR and MA lags, in periods."""
    ar, ma, sar, sma = (max(lags, default=0) for lags in order.blocks)
    return ar + sar * order.period, ma + sma * order.period


def _solve(
    design: Design, order: Order, method: Method, x: Array, tolerance: float | None
) -> Estimate:
    lags, bounds, angular, _ = layout(order)
    data, observed, differences = design.data, design.observed, design.differences
    route = CONDITIONAL if method == "css" else FULL if design.has_gaps else FAST
    if route == FULL and tolerance is not None and design.pulsed is not None:
        data, differences, route = design.pulsed, differences[:1], FAST
    (p, q), (rows, length), own_rows = degrees(order), data.shape, len(design.data)
    terms, ar, ma, gls = np.empty(len(x)), np.empty(p + 1), np.empty(q + 1), np.zeros(rows - 1)
    errors, precisions = np.zeros((rows, length + p + q + len(differences))), np.zeros(length)
    iterations = 0 if tolerance is None or design.is_exact else _ITERATIONS
    objective, sigma2, count, converged = maximise(
        x, lags, bounds, _BY_COEFFICIENTS if tolerance is None else angular,
        data, observed, differences, route, rows - own_rows, design.floor,
        iterations, tolerance or 0.0,
        (terms, ar, ma, gls, errors, precisions),
    )  # fmt: skip
    # As in R, the likelihood of conditional least squares also counts the first p values.
    n = int(count) + (p if method == "css" else 0)
    return Estimate(
        order, method, design, x, terms, ar, ma, gls[: own_rows - 1], errors, precisions,
        objective, sigma2, n, bool(converged) or not iterations,
    )  # fmt: skip


def evaluate(design: Design, order: Order, method: Method, terms: Array) -> Estimate:
    """The fit at given polynomial coefficients, with the regression and σ² estimated."""
    return _solve(design, order, method, terms, None)


def optimise(
    design: Design, order: Order, method: Method, start: Array, tolerance: float = PRECISE
) -> Estimate:
    """The local maximum reached from `start`, which is overwritten."""
    return _solve(design, order, method, start, tolerance)


def carried_start(source: Estimate, order: Order) -> Array:
    """A start for `order` from another estimate: shared terms keep their values, new ones are 0."""
    values, start = iter(source.x.tolist()), []
    for old, new in zip(source.order.blocks, order.blocks, strict=True):
        known = {lag: next(values) for lag in old}
        if is_subset(old) != is_subset(new):
            known = {}
        elif not is_subset(old):
            for lag, angle in known.items():
                known[lag] = math.asin(max(-_LARGEST_START, min(_LARGEST_START, math.sin(angle))))
        start += [known.get(lag, 0.0) for lag in new]
    return np.array(start, dtype=float)


def check_length(design: Design, order: Order, method: Method) -> None:
    p, q = degrees(order)
    needed = order.n_terms + design.n_regressors + 1 + (p if method == "css" else 0)
    spanned = len(design.observed) - len(design.differences) + 1
    longest = max(layout(order).lags, default=0) if p or q else 0
    if design.n < needed or spanned <= longest:
        raise ModelError(
            f"{order.spec()} needs at least {max(needed, longest + 1)} observations after "
            f"differencing; there are {design.n}"
        )
    if method == "css" and _conditional_errors(design, order) < needed - p:
        raise ModelError("the gaps leave too few unbroken stretches for least squares; use ml")


def _conditional_errors(design: Design, order: Order) -> int:
    """How many errors least squares has, given that it starts afresh after each gap."""
    edges = np.flatnonzero(np.r_[0.0, design.observed, 0.0] == 0)
    return int(np.maximum(np.diff(edges) - len(design.differences) - degrees(order)[0], 0).sum())


def estimate(
    design: Design,
    order: Order,
    method: Method,
    previous: Estimate | None = None,
    tolerance: float = PRECISE,
) -> Estimate:
    """Start from `previous`, or else from several points, as mixed models have several maxima."""
    check_length(design, order, method)
    if method == "yule_walker":
        return _yule_walker(design, order)
    if previous is not None:
        warm = optimise(design, order, method, carried_start(previous, order), tolerance)
        if math.isfinite(warm.objective):
            return warm
    starts = [np.zeros(order.n_terms)]
    if (order.ar or order.sar) and (order.ma or order.sma):
        for part in (order._replace(ma=(), sma=()), order._replace(ar=(), sar=())):
            simpler = optimise(design, part, method, np.zeros(part.n_terms), 1e-6)
            starts.append(carried_start(simpler, order))
    if (
        method == "ml"
        and (order.ma or order.sma)
        and 2 * _conditional_errors(design, order) > design.n
    ):
        starts.append(carried_start(optimise(design, order, "css", starts[0].copy(), 1e-6), order))
    found = [optimise(design, order, method, start, tolerance) for start in starts]
    usable = [one for one in found if math.isfinite(one.objective)]
    if not usable:
        raise ModelError(f"the likelihood of {order.spec()} cannot be computed on this series")
    return min(usable, key=lambda one: one.objective)


def autocovariances(design: Design, longest: int) -> Array:
    """Of the differenced least-squares residuals; gaps are allowed for by counting pairs."""
    values = np.where(design.observed > 0, design.data[0], np.nan)
    if len(design.differences) > 1:
        lags = np.flatnonzero(design.differences)
        head, n = lags[-1], len(values)
        values = np.sum([design.differences[j] * values[head - j : n - j] for j in lags], axis=0)
    n = len(values)
    products = [values[lag:] * values[: n - lag] for lag in range(longest + 1)]
    if any(np.isnan(product).all() for product in products):
        raise ModelError("the gaps leave too few pairs of values for Yule-Walker; use method ml")
    return np.array([float(np.nanmean(product)) * len(product) / n for product in products])


def _yule_walker(design: Design, order: Order) -> Estimate:
    if order.ma or order.sar or order.sma:
        raise ModelError(
            f"Yule-Walker estimates AR models only, and {order.spec()} has MA or seasonal terms; "
            "use method ml or css"
        )
    if design.is_exact:
        return evaluate(design, order, "yule_walker", np.zeros(order.n_terms))
    lags = layout(order).lags
    gamma = autocovariances(design, degrees(order)[0])
    phi = np.linalg.lstsq(gamma[np.abs(lags[:, None] - lags)], gamma[lags])[0]
    found = evaluate(design, order, "yule_walker", -phi.astype(np.float64))
    sigma2 = float(gamma[0] - phi @ gamma[lags])
    if not (math.isfinite(found.objective) and sigma2 > 0):
        raise ModelError(
            f"the Yule-Walker estimate of {order.spec()} is not stationary; use method ml"
        )
    # The exact likelihood at the moment estimates, which keep the least-squares regression.
    squares = float(found.precisions @ found.errors[0, : len(found.precisions)] ** 2) / found.n
    change = math.log(sigma2 / found.scaled_sigma2) + squares / sigma2 - 1
    return found._replace(
        gls=np.zeros_like(found.gls), scaled_sigma2=sigma2, objective=found.objective + change / 2
    )
