"""One member of the ETS family: its name, parameter space and starting values."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..interface import Array
from .common import interpolated, seasonal_figure
from .ets_kernels import ALPHA, BETA, GAMMA, LEVEL, PHI, SEASON, SLOPE

_EDGE = 1e-4
_DAMPING = (0.8, 0.98)
# Exponents (a, b) of the penalty -a log(x) - b log(1 - x) on alpha, beta/alpha and
# gamma/(1 - alpha). With free initial states, the plain likelihood often peaks at a level or season
# that never moves; and a slope that chases the last few errors forecasts badly.
_PENALTY = ((1.0, 0.0), (0.0, 2.0), (0.5, 0.0))


@dataclass(frozen=True)
class Form:
    """Error A or M; trend N, A or Ad; season N, A or M, with a period of 1 for none."""

    error: str
    trend: str
    season: str
    period: int = 1

    def __str__(self) -> str:
        return f"ETS({self.error},{self.trend},{self.season})"

    @property
    def relative(self) -> bool:
        return self.error == "M"

    @property
    def ratios(self) -> bool:
        return self.season == "M"

    @property
    def multiplicative(self) -> bool:
        return self.relative or self.ratios

    @property
    def n_parameters(self) -> int:
        """Smoothing parameters, free initial states and the variance."""
        seasonal = self.period if self.season != "N" else 0
        return 3 + {"N": 0, "A": 2, "Ad": 3}[self.trend] + seasonal

    @property
    def least_observations(self) -> int:
        return max(self.n_parameters + 1, 2 * self.period)


@cache
def limits(form: Form, penalised: bool) -> Array:
    """Bounds and penalties as `ets_kernels.estimate` takes them; shared, so copy to change."""
    rows = np.zeros((SEASON, 4))
    rows[LEVEL, :2] = -math.inf, math.inf
    rows[PHI, :2] = _DAMPING if form.trend == "Ad" else 1.0
    rows[ALPHA, :2] = _EDGE, 1 - _EDGE
    if form.trend != "N":
        rows[BETA], rows[SLOPE] = rows[ALPHA], rows[LEVEL]
    if form.season != "N":
        rows[GAMMA] = rows[ALPHA]
    if penalised:
        for i, exponents in enumerate(_PENALTY):
            if rows[i, 0] < rows[i, 1]:
                rows[i, 2:] = exponents
    return rows


def initial_states(y: Array, form: Form) -> Array:
    """A rough level, slope and season, which the first scoring step then settles."""
    period = form.period
    head = interpolated(y)[: max(4 * period, 4)]
    if period == 1:
        return np.array([head.mean(), 0.0])
    figure = seasonal_figure(head, period, form.ratios)
    return np.concatenate(([head[:period].mean(), 0.0], figure[:-1]))


def starting_point(form: Form, smoothing: tuple[float, ...], states: Array) -> Array:
    x = np.concatenate((smoothing, states))
    bounds = limits(form, False)
    x[:SEASON] = np.minimum(np.maximum(x[:SEASON], bounds[:, 0]), bounds[:, 1])
    return x
