"""Every node's own forecast from one cutoff."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..calendar.almanac import Mask
from ..interface import Array

_WIDTH_80 = 2 * float(special.ndtri(0.9))


@dataclass(frozen=True, eq=False)
class Origin:
    """`paths` is (nodes, 5, horizon), and NaN for a node with no forecast there.

    `position` is that of the first period ahead in the past. `closed` is (nodes, horizon).
    `unusual` marks which of the latest periods are no guide to each node's share of the total.
    """

    position: int
    paths: Array
    never_negative: Mask
    closed: Mask
    unusual: Mask | None = None

    @cached_property
    def present(self) -> Mask:
        return ~np.isnan(self.paths[:, 0, 0])

    @cached_property
    def points(self) -> Array:
        return np.nan_to_num(self.paths[:, 0])

    @cached_property
    def spreads(self) -> Array:
        """The standard deviations that the limits imply: (nodes, horizon).

        The 80% limits of a series that is mostly zero can both be zero, where the 95% are not.
        """
        _, lo_80, hi_80, lo_95, hi_95 = self.paths.swapaxes(0, 1)
        return np.nan_to_num(np.maximum(hi_80 - lo_80, (hi_95 - lo_95) / 2)) / _WIDTH_80
