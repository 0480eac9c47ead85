"""Estimating a layout's variances, by quasi-Newton or by EM."""

import math
from collections.abc import Iterator

import numpy as np
from numba import njit

from ..interface import Array
from ..lanes import LANES
from ..optimise import VALUE, advance_lanes, fan_out, start
from .layouts import Layout
from .likelihood import concentrated, diffuse_gains

# Relative to the largest variance. Below it, rounding would swamp the filter on an exact fit.
SMALLEST_SHARE = 1e-11
_EM_CYCLES = 500
# The likelihood is flatter in the slope's and the season's variances, so those move further a step.
_STRIDES = np.array([1.0, 1.0, 2.0, 2.0, 2.0])


@njit(cache=True, error_model="numpy")
def _maximise(
    y: Array,
    design: Array,
    transition: Array,
    starts: Array,
    noises: Array,
    disturbances: Array,
    covariances: Array,
    typical: Array,
    penalties: Array,
    first: Array,
    strides: Array,
    variances: Array,
    tolerance: float,
) -> float:
    """Fill `variances` with the best multiples of `first`; their common factor is solved for."""
    m, k = len(transition), len(first)
    covariance, disturbance = np.zeros((m, m), LANES), np.zeros((m, m), LANES)
    x, points = np.zeros(k), np.zeros(k, LANES)
    search, searching = start(x, 200, tolerance), True
    while True:
        fan_out(search, x, points)
        noise, largest, penalised = 0.0, 0.0, 0.0
        for c in range(k):
            multiple = 1.0 + strides[c] * points[c]
            points[c] = first[c] * multiple * multiple
            largest = points[c] if points[c] > largest else largest
        for c in range(k):
            points[c] += SMALLEST_SHARE * largest
            noise += points[c] * noises[c]
            if penalties[c] > 0.0:
                penalised += points[c] / typical[c]
        for i in range(m):
            for j in range(i, m):
                covariance[i, j], disturbance[i, j] = 0.0, 0.0
                for c in range(k):
                    covariance[i, j] += points[c] * covariances[c, i, j]
                    disturbance[i, j] += points[c] * disturbances[c, i, j]
        value, factor, count = concentrated(
            y, design, transition, noise, disturbance, covariance, starts
        )
        if not searching:
            for c in range(k):
                variances[c] = (points[c] * factor)[0]
            return search[VALUE]
        for c in range(k):
            if penalties[c] > 0.0:
                value -= penalties[c] * math.log(points[c] / typical[c] / penalised) / count
        searching = advance_lanes(search, x, value)


def quasi_newton(layout: Layout, y: Array, starts: list[Array], tolerance: float) -> Array:
    """The best end of a search from each start; NaN if the likelihood is nowhere finite."""
    best, lowest = np.full(len(layout.names), np.nan), math.inf
    fixed = layout.design, layout.transition, diffuse_gains(layout, y)
    stacks = layout.noises, layout.disturbances, layout.covariances
    for first in starts:
        variances = np.empty(len(first))
        value = _maximise(
            y,
            *fixed,
            *stacks,
            layout.typical,
            layout.penalties,
            first,
            _STRIDES[: len(first)],
            variances,
            tolerance,
        )
        if value < lowest:
            best, lowest = variances, value
    return best


def em_steps(layout: Layout, y: Array, variances: Array) -> Iterator[tuple[Array, float]]:
    """Each iterate of EM (Koopman, 1993) with its penalised log-likelihood, from `variances` on."""
    shocks = (
        layout.noises * np.count_nonzero(~np.isnan(y))
        + np.linalg.matrix_rank(layout.disturbances) * (len(y) - 1)
        + np.linalg.matrix_rank(layout.covariances)
    )
    weights = (layout.penalties > 0) / layout.typical
    while True:
        filtered = layout.system(variances).filter(y, keep_gains=True)
        penalised = float(weights @ variances) or 1.0
        shares = variances / layout.typical / penalised
        yield variances, filtered.loglik()[0] + float(layout.penalties @ np.log(shares))
        noise, disturbance, covariance = filtered.gradients()
        stacked = layout.disturbances * disturbance + layout.covariances * covariance
        gradient = layout.noises * noise + stacked.sum(axis=(1, 2))
        squares = np.maximum(shocks * variances + 2 * gradient * variances**2, 0.0)
        # The penalty's -log(sum) lies above its tangent; with that, each M step is a quadratic.
        linear = shocks / 2 - layout.penalties
        quadratic = layout.penalties.sum() * weights / penalised
        variances = squares / (linear + np.sqrt(linear**2 + 2 * quadratic * squares))
        variances = np.maximum(variances, max(SMALLEST_SHARE * variances.max(), 1e-24))


def expectation_maximisation(layout: Layout, y: Array, starts: list[Array]) -> Array:
    ends = [_accelerated_em(layout, y, first) for first in starts]
    return max(ends, key=lambda end: end[1])[0]


def _accelerated_em(layout: Layout, y: Array, variances: Array) -> tuple[Array, float]:
    """Plain EM crawls near a zero variance, so leap along pairs of steps where that gains."""
    reached = -math.inf
    for _ in range(_EM_CYCLES):
        steps = em_steps(layout, y, variances)
        (origin, _), (middle, _), (variances, value) = next(steps), next(steps), next(steps)
        if not value - reached > 1e-9:
            break
        velocity = np.log(middle / origin)
        bend = np.log(variances / middle) - velocity
        stride = float(np.linalg.norm(velocity) / max(float(np.linalg.norm(bend)), 1e-14))
        while stride > 1:
            leap = origin * np.exp(np.clip(2 * stride * velocity + stride**2 * bend, -1, 1))
            steps = em_steps(layout, y, np.maximum(leap, SMALLEST_SHARE * leap.max()))
            _, (landed, gained) = next(steps), next(steps)
            if gained > value:
                variances, value = landed, gained
                break
            stride /= 4
        reached = value
    return variances, reached
