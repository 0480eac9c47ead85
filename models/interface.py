"""The one interface that every model implements."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .criteria import Candidate, Likelihood
from .known_effects import Effects
from .wall_clock import WallClock

Array = NDArray[np.float64]
Periods = NDArray[Any]
"""Dates as datetime64, or the numbers of the periods where a series has no dates."""

LONGEST_NATIVE_SEASON = 24

_PATH_PROBABILITIES = np.array([0.5, 0.1, 0.9, 0.025, 0.975])
_NORMAL_PATH = special.ndtri(_PATH_PROBABILITIES)


class ModelError(Exception):
    """A model cannot apply to this sample; the message says why, in a user's words."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally spaced observations, NaN where missing, with one row of regressors for each.

    `periods` dates them, and runs on through the periods to forecast, as do the known
    `effects` and the `clock`. Where outliers or ignored periods were kept out of `y`, `as_read`
    has them. `build_model` deals with those three, so a model never meets them.
    """

    y: Array
    seasons: tuple[float, ...] = ()
    x: Array | None = None
    x_names: tuple[str, ...] = ()
    periods: Periods | None = None
    effects: Effects | None = None
    clock: WallClock | None = None
    as_read: Array | None = None

    def __post_init__(self) -> None:
        # One array type for every kernel, or numba would compile each again for read-only views.
        object.__setattr__(self, "y", np.require(self.y, np.float64, ["C", "W"]))
        if self.x is not None:
            object.__setattr__(self, "x", np.require(self.x, np.float64, ["C", "W"]))

    def __len__(self) -> int:
        return len(self.y)

    @property
    def period(self) -> int:
        """The shortest season if a model can carry it lag by lag, else 1."""
        shortest = min(self.seasons, default=1)
        return int(shortest) if shortest == int(shortest) <= LONGEST_NATIVE_SEASON else 1

    @property
    def ds(self) -> Periods:
        return np.arange(1, len(self) + 1) if self.periods is None else self.periods[: len(self)]

    @property
    def future_ds(self) -> Periods:
        return self.ds[:0] if self.periods is None else self.periods[len(self) :]

    @property
    def observed(self) -> Array:
        return self.y[~np.isnan(self.y)]

    def unadjusted(self) -> Sample:
        y = self.y if self.as_read is None else self.as_read
        return Sample(y, self.seasons, self.x, self.x_names, self.periods)

    def window(self, start: int, stop: int) -> Sample:
        x = None if self.x is None else self.x[start:stop]
        periods = None if self.periods is None else self.periods[start : stop + len(self.future_ds)]
        return Sample(self.y[start:stop], self.seasons, x, self.x_names, periods)


def _unchanged(values: Array) -> Array:
    return values


@dataclass(frozen=True, eq=False)
class Forecast:
    """A normal or Student t law for each horizon, carried to the data's units by `restore`.

    `scale` is the standard deviation of a normal law, and the scale parameter of a t law.
    `restore` must be increasing, so that it maps quantiles to quantiles, and take horizons along
    the last axis.
    """

    location: Array
    scale: Array
    df: float = math.inf
    restore: Callable[[Array], Array] = _unchanged
    point_shift: Array | float = 0.0  # moves the point from the median to the mean

    @property
    def point(self) -> Array:
        return self.restore(self.location + self.point_shift)

    def quantile(self, probability: float) -> Array:
        normal = math.isinf(self.df)
        z = special.ndtri(probability) if normal else special.stdtrit(self.df, probability)
        return self.restore(self.location + z * self.scale)

    def interval(self, level: float) -> tuple[Array, Array]:
        """Central limits that hold `level` per cent of outcomes."""
        tail = (1 - level / 100) / 2
        return self.quantile(tail), self.quantile(1 - tail)

    def path(self) -> Array:
        """Five rows: the point, then the lower and upper 80% and 95% limits."""
        return self._path

    @cached_property
    def _path(self) -> Array:
        normal = math.isinf(self.df)
        z = _NORMAL_PATH if normal else special.stdtrit(self.df, _PATH_PROBABILITIES)
        values = self.location + z[:, None] * self.scale
        values[0] += self.point_shift
        return self.restore(values)

    def mapped(self, outer: Callable[[Array], Array]) -> Forecast:
        inner = self.restore
        return replace(self, restore=lambda values: outer(inner(values)))


@dataclass(frozen=True)
class Parameter:
    name: str
    estimate: float
    std_error: float = math.nan
    interval: tuple[float, float] | None = None  # 95%, where a bootstrap gave one


class Fitted(ABC):
    """A model with its parameters estimated. Instances are immutable and can be pickled."""

    @abstractmethod
    def spec(self) -> str:
        """What the report prints, such as ARIMA(0,1,1)(0,1,1)[12]."""

    @abstractmethod
    def forecast(self, horizon: int, x: Array | None = None) -> Forecast:
        """The next `horizon` periods, given a row of regressors for each."""

    @abstractmethod
    def update(self, sample: Sample) -> Fitted:
        """Filter `sample`, which starts where the fitted one did, with the same parameters."""

    @abstractmethod
    def refit(self, sample: Sample) -> Fitted:
        """Estimate the same specification on any window, starting from these parameters."""

    @abstractmethod
    def innovations(self) -> Array:
        """Standardised one-step errors, one per period; NaN in gaps and during start-up."""

    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """Estimates in the data's units. Standard errors are computed here, not while fitting."""

    @abstractmethod
    def likelihood(self) -> Likelihood: ...

    @abstractmethod
    def sigma2(self) -> float:
        """The variance of the one-step errors."""

    def transform(self) -> str:
        """The scale that the model works on: none, log or boxcox(λ)."""
        return "none"

    def arma_terms(self) -> int:
        """Degrees of freedom that portmanteau tests on the innovations lose."""
        return 0

    def candidates(self) -> tuple[Candidate, ...]:
        """Those that a search left in the field `tried`, or else this fit alone."""
        return getattr(self, "tried", ()) or (Candidate(self.spec(), self.likelihood(), 1.0, True),)

    def components(self) -> Mapping[str, Array]:
        """Smoothed paths worth storing, one value per period."""
        return {}

    def equation(self) -> str:
        """The fitted equation as one line of plain text, where there is a usual way to write it."""
        return ""

    def notes(self) -> tuple[str, ...]:
        return ()


class Model(Protocol):
    """A frozen dataclass of options. `fit` identifies and estimates, or raises ModelError."""

    def fit(self, sample: Sample) -> Fitted: ...
