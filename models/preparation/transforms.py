"""Variance transforms, and the choice among them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..interface import Array, ModelError, Sample
from .regressors import unexplained

TransformChoice = Literal["auto", "none", "log", "boxcox"]

LOG_EVIDENCE = 3.0
"""The log must gain this much log-likelihood: it turns a drift into growth that seldom lasts."""
_LARGEST_MEAN_RATIO = 3.0
_BOX_COX_POWERS = tuple(np.round(np.arange(0.0, 1.0, 0.05), 2).tolist())


@dataclass(frozen=True)
class Transform:
    """Box-Cox with the given power: 0 is the log, and 1 leaves the data as they are."""

    power: float = 1.0

    @property
    def kind(self) -> Literal["none", "log", "boxcox"]:
        return "none" if self.power == 1 else "log" if self.power == 0 else "boxcox"

    def __str__(self) -> str:
        return f"boxcox({self.power:g})" if self.kind == "boxcox" else self.kind

    def apply(self, y: Array) -> Array:
        if self.power == 1:
            return y
        if (y < 0).any() or (self.power == 0 and (y == 0).any()):
            raise ModelError(f"the {self} transform needs positive values; found {np.nanmin(y):g}")
        return np.log(y) if self.power == 0 else (y**self.power - 1) / self.power

    def invert(self, z: Array) -> Array:
        if self.power == 1:
            return z
        with np.errstate(over="ignore"):
            if self.power == 0:
                return np.exp(z)
            return np.maximum(self.power * z + 1, 0.0) ** (1 / self.power)

    def mean_shift(self, location: Array, variance: Array) -> Array:
        """What to add before inverting, to get the mean instead of the median."""
        if self.power == 0:
            return variance / 2
        base = np.maximum(self.power * location + 1, np.finfo(float).eps)
        ratio = 1 + variance * (1 - self.power) / (2 * base**2)
        # The expansion divides by the median, so it means nothing once that nears zero.
        return base * (np.minimum(ratio, _LARGEST_MEAN_RATIO) ** self.power - 1) / self.power


def choose_transform(
    sample: Sample, choice: TransformChoice = "auto", allow_log: bool = True
) -> Transform:
    """By the profile likelihood of the differenced series, with the Jacobian.

    "auto" is among none, the square root and the log. With regressors it skips the root, under
    which their coefficients would mean nothing to a reader.
    """
    if choice in ("none", "log"):
        return Transform(1.0 if choice == "none" else 0.0)
    observed = sample.observed
    if len(observed) == 0 or observed.min() <= 0:
        return Transform(0.5 if choice == "boxcox" else 1.0)  # applying it names the cause
    handicaps = dict.fromkeys((1.0, *_BOX_COX_POWERS), 0.0)
    if choice == "auto":
        if len(observed) < 8 or observed.max() < 1.2 * observed.min():
            return Transform()
        handicaps = {1.0: 0.0} | ({0.5: 0.0} if sample.x is None else {})
        handicaps |= {0.0: LOG_EVIDENCE} if allow_log else {}
    # With a geometric mean of one, the Jacobian is the same for every power.
    y = sample.y / np.exp(np.log(observed).mean())
    lag = sample.period if len(observed) >= 3 * sample.period else 1

    def score(power: float) -> float:
        return _log_likelihood(Transform(power).apply(y), sample.x, lag) - handicaps[power]

    return Transform(max(handicaps, key=score))


def _log_likelihood(z: Array, x: Array | None, lag: int) -> float:
    columns = z[:, None] if x is None else np.column_stack([z, x])
    changes = columns[lag:] - columns[:-lag]
    if lag > 1:
        changes = np.diff(changes, axis=0)
    changes = changes[~np.isnan(changes[:, 0])]
    if len(changes) < 2 + changes.shape[1]:
        return 0.0
    left = changes[:, 0] if x is None else unexplained(changes[:, 0], changes[:, 1:])
    return -0.5 * len(left) * math.log(max(float(left.var()), 1e-20))
