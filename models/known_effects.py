"""What is known to move a series, as the models get it: taken out before a fit, then put back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Slope:
    """The effect of one unit of a regressor, `lag` periods later."""

    regressor: str
    lag: int
    estimate: float
    std_error: float

    @property
    def name(self) -> str:
        return f"{self.regressor} (lag {self.lag})" if self.lag else self.regressor


@dataclass(frozen=True, eq=False)
class Effects:
    """Effects are logs of factors if `proportional`, and else in the series' units.

    `of_calendar` (events included), `of_regressors` and `closed` cover a sample and the periods
    after it. `drivers` splits the effects in those later periods, and `variance` is their doubt.
    `yearly` says that the season of a year is among them, or was looked for and is absent.
    """

    of_calendar: Array
    of_regressors: Array
    closed: NDArray[np.bool_]
    variance: Array
    proportional: bool = False
    drivers: Mapping[str, Array] = field(default_factory=dict)
    slopes: tuple[Slope, ...] = ()
    yearly: bool = False
    events: tuple[Slope, ...] = ()
    """Each event's effect; with a lag of -1 or 1, in the free period before or after it."""

    @property
    def total(self) -> Array:
        return self.of_calendar + self.of_regressors

    def remove(self, y: Array, amounts: Array) -> Array:
        return y * np.exp(-amounts) if self.proportional else y - amounts

    def restore(self, y: Array, amounts: Array) -> Array:
        return self.remove(y, -amounts)
