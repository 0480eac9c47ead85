"""The structural models as systems that are linear in their unknown variances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..interface import Array
from .kalman import System

SLOPE_KEPT_PER_SEASON = 0.3
DRIFT_TO_SLOPE_VARIANCE = 2.0
DRIFT = 2
"""Where the state of `damped` keeps the drift."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Variance k adds itself times noises[k], disturbances[k] and covariances[k] to the system.

    The estimates maximise the log-likelihood plus Σ penalties[k] log(share[k]), where the shares
    are of the penalised variances' sum, each measured in its own `typical` size.
    """

    spec: str
    equation: str
    names: tuple[str, ...]
    design: Array
    transition: Array
    diffuse: Array
    noises: Array
    disturbances: Array
    covariances: Array
    typical: Array
    penalties: Array
    components: dict[str, slice]  # the states that add up to each one

    def system(self, variances: Array) -> System:
        k, m = len(variances), len(self.transition)
        return System(
            self.design,
            self.transition,
            float(variances @ self.noises),
            (variances @ self.disturbances.reshape(k, -1)).reshape(m, m),
            (variances @ self.covariances.reshape(k, -1)).reshape(m, m),
            self.diffuse,
        )


def _stacks(k: int, m: int) -> tuple[Array, Array, Array]:
    """For k variances, of which the first is the irregular's and the second the level's."""
    noises, disturbances = np.zeros(k), np.zeros((k, m, m))
    noises[0] = disturbances[1, 0, 0] = 1.0
    return noises, disturbances, np.zeros((k, m, m))


@cache
def local_level() -> Layout:
    return Layout(
        "Local level",
        "y[t] = level[t] + irregular[t]; level[t] = level[t-1] + u[t]",
        ("irregular", "level"),
        np.ones((1, 1)),
        np.ones((1, 1)),
        np.ones((1, 1)),
        *_stacks(2, 1),
        typical=np.ones(2),
        penalties=np.zeros(2),
        components={"level": slice(0, 1)},
    )


@cache
def basic(period: int) -> Layout:
    """Harvey's local linear trend, with his dummy season where the period exceeds one."""
    k, m = 3 + (period > 1), period + 1
    design, transition = np.zeros((1, m)), np.zeros((m, m))
    design[0, 0] = transition[0, 0] = transition[0, 1] = transition[1, 1] = 1.0
    noises, disturbances, covariances = _stacks(k, m)
    disturbances[2, 1, 1] = 1.0
    components = {"level": slice(0, 1), "slope": slice(1, 2)}
    if period > 1:
        design[0, 2] = disturbances[3, 2, 2] = 1.0
        transition[2, 2:] = -1.0
        transition[3:, 2:-1] = np.eye(period - 2)
        components["seasonal"] = slice(2, 3)
    return Layout(
        f"Basic structural[{period}]" if period > 1 else "Local linear trend",
        _trend_equation(period, "slope[t] = slope[t-1] + v[t]"),
        ("irregular", "level", "slope", "seasonal")[:k],
        design,
        transition,
        np.eye(m),
        noises,
        disturbances,
        covariances,
        typical=np.array([1.0, 1.0, 0.1 / period, 0.3])[:k],
        penalties=np.zeros(k),
        components=components,
    )


@cache
def damped(period: int, shrink_drift: bool = True) -> Layout:
    """A slope that reverts to a constant drift, and Harrison and Stevens's seasonal effects.

    Only the level starts diffuse. The drift and the first seasonal pattern are random with mean
    zero, so weak evidence for either is shrunk instead of extrapolated.
    """
    k, m = (5, 3 + period) if period > 1 else (3, 3)
    season = slice(3, m)
    m += m % 4 == 3 and m > 4  # an idle state fills the vector registers, and halves the time
    damping = SLOPE_KEPT_PER_SEASON ** (1 / period)
    design, transition, diffuse = np.zeros((period, m)), np.eye(m), np.zeros((m, m))
    design[:, 0] = transition[0, 1] = transition[0, 2] = diffuse[0, 0] = 1.0
    transition[1, 1] = damping
    noises, disturbances, covariances = _stacks(k, m)
    disturbances[2, 1, 1] = 1.0
    covariances[2, 1, 1] = 1 / (1 - damping**2)
    if shrink_drift:
        covariances[2, 2, 2] = DRIFT_TO_SLOPE_VARIANCE * covariances[2, 1, 1]
    else:
        diffuse[2, 2] = 1.0
    components = {"level": slice(0, 1), "slope": slice(1, 3)}
    if period > 1:
        design[:, season] = np.eye(period)
        disturbances[3, season, season] = covariances[4, season, season] = (
            np.eye(period) - 1 / period
        )
        components["seasonal"] = season
    return Layout(
        (f"Structural[{period}]" if period > 1 else "Structural")
        + ("" if shrink_drift else " with free drift"),
        _trend_equation(period, f"slope[t] = drift + {damping:.3f} (slope[t-1] - drift) + v[t]"),
        ("irregular", "level", "slope", "seasonal", "first_season")[:k],
        design,
        transition,
        diffuse,
        noises,
        disturbances,
        covariances,
        typical=np.array([1.0, 1.0, 0.1 / period, 1 / period, 1.0])[:k],
        penalties=np.array([0.25, 0.5, 0.25, 0.1, 0.0])[:k],
        components=components,
    )


def _trend_equation(period: int, slope: str) -> str:
    seasonal = " + seasonal[t]" if period > 1 else ""
    level = "level[t] = level[t-1] + slope[t-1] + u[t]"
    return f"y[t] = level[t]{seasonal} + irregular[t]; {level}; {slope}"
