"""A published forecast, and how surprising a later value is by its own intervals."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.interface import Array

Periods = NDArray[np.int64]

Z_95 = 1.959963984540054
ROUNDING = 1e-9
"""Values whose relative difference is below this are the same value."""

_LARGEST_ERROR = 99.0


@dataclass(frozen=True, eq=False)
class Published:
    """One series' forecast, by horizon from 1."""

    ds: Periods
    forecast: Array
    lo_95: Array
    hi_95: Array

    @cached_property
    def scale(self) -> Array:
        """The standard deviation that the interval implies. A limit held at zero implies none."""
        above = self.hi_95 - self.forecast
        below = self.forecast - self.lo_95
        return (above + np.where(self.lo_95 == 0, np.maximum(above, below), below)) / (2 * Z_95)

    @property
    def narrower_scale(self) -> Array:
        return np.minimum(self.hi_95 - self.forecast, self.forecast - self.lo_95) / Z_95

    @cached_property
    def persistence(self) -> float:
        """The share α of a shock that stays, if the variance grows as 1 + (h − 1)α²."""
        steps = len(self.ds) - 1
        if steps == 0 or self.scale[0] == 0:
            return 0.0
        growth = (float(self.scale[-1] / self.scale[0]) ** 2 - 1) / steps
        return math.sqrt(min(max(growth, 0.0), 1.0))

    def sigmas(self, step: int, actual: float) -> float:
        """The error in standard deviations, on its own side: ±1.96 at the 95% limits."""
        forecast, lo, hi = (float(path[step]) for path in (self.forecast, self.lo_95, self.hi_95))
        error = actual - forecast
        if abs(error) <= ROUNDING * abs(actual):
            return 0.0
        width = hi - forecast if error > 0 else forecast - lo
        if lo == 0 and 0 <= actual < forecast:
            width = max(width, hi - forecast)
        return capped(Z_95 * error, width)

    def one_step_errors(self, sigmas: list[float]) -> list[float]:
        """Errors at horizons 1, 2, ... with what each inherits from the earlier ones taken out.

        This is the updating rule ẑ[t+1](h) = ẑ[t](h+1) + ψ a[t+1] with every ψ equal to α. Left
        in, one shock would count again at every horizon, and look like a change.
        """
        if len(sigmas) == 1:
            return sigmas
        alpha = self.persistence
        errors, absorbed, unseen = [], 0.0, 0
        for step, value in enumerate(sigmas):
            if math.isnan(value):
                errors.append(value)
                unseen += 1
                continue
            error = value * math.sqrt(1 + step * alpha**2) - absorbed
            variance = 1 + unseen * alpha**2
            errors.append(capped(error, math.sqrt(variance)))
            absorbed += error * (alpha + unseen * alpha**2) / variance
            unseen = 0
        return errors


def capped(amount: float, scale: float) -> float:
    """amount / scale, kept finite where a series that never varied has no scale."""
    if abs(amount) < _LARGEST_ERROR * scale:
        return amount / scale
    return math.copysign(_LARGEST_ERROR, amount) if amount else 0.0
