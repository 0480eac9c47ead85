"""Which models are better over many series: multiple comparisons with the best (Koning, 2005)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..interface import Array

FEWEST_SERIES = 5
SIZE = 0.05


@dataclass(frozen=True, eq=False)
class Ranks:
    """Models differ where their mean ranks ± `reach` do not overlap. `p_value` is Friedman's."""

    mean: Array
    reach: float
    p_value: float
    n: int

    @property
    def with_the_best(self) -> NDArray[np.bool_]:
        return (self.mean - self.mean.min() <= 2 * self.reach) | (self.p_value >= SIZE)


def mean_ranks(errors: Array) -> Ranks | None:
    """`errors` is (series, models). Only series that have them all count, and ties share ranks."""
    errors = errors[~np.isnan(errors).any(axis=1)]
    n, k = errors.shape
    if n < FEWEST_SERIES or k < 2:
        return None
    own, other = errors[:, :, None], errors[:, None, :]
    tied = np.isclose(own, other, rtol=1e-9, atol=0)
    ranks = 0.5 + np.where(tied, 0.5, own > other).sum(axis=2)
    centred = ranks - (k + 1) / 2
    statistic = (k - 1) * (centred.sum(axis=0) ** 2).sum() / max((centred**2).sum(), 1e-300)
    reach = _normal_range(k) * math.sqrt(k * (k + 1) / (12 * n)) / 2
    return Ranks(ranks.mean(axis=0), reach, float(special.chdtrc(k - 1, statistic)), n)


@cache
def _normal_range(k: int) -> float:
    """The range that `k` standard normals exceed with probability `SIZE`."""
    lowest, ranges = np.linspace(-8, 8, 401)[:, None], np.linspace(2, 8, 601)
    density = np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)
    within = (special.ndtr(lowest + ranges) - special.ndtr(lowest)) ** (k - 1)
    return float(np.interp(1 - SIZE, k * np.trapezoid(density * within, lowest, axis=0), ranges))
