"""A series laid out by the wall clock, on which every day has the same number of periods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class WallClock:
    """`ticks` has each period's place on the clock, which skips in spring and repeats in autumn."""

    ticks: Ints

    @classmethod
    def of(cls, local_times: Ints, step: int) -> WallClock | None:
        """None where the clock never changes by a whole period."""
        ticks = np.round((local_times - local_times[:1]) / step)
        return None if (np.diff(ticks) == 1).all() else cls(ticks.clip(0).astype(np.int64))

    def sources(self) -> Ints:
        """The period to show at each tick: the first of two, and the next for one skipped."""
        reached = np.maximum.accumulate(self.ticks)
        return reached.searchsorted(np.arange(reached[-1] + 1))

    def length(self, periods: int) -> int:
        """The ticks that the first `periods` take up."""
        return int(self.ticks[:periods].max()) + 1
