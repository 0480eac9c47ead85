"""A series as it was known at a given moment, made ready for the models."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Sample
from .outliers import Adjustment, clean
from .zeros import closed_seasons, has_stopped, is_intermittent, launch, mostly_zero


@dataclass(frozen=True, eq=False)
class Prepared:
    """What the models see. `start` and the adjustments count periods of the whole history."""

    sample: Sample
    start: int
    adjustments: tuple[Adjustment, ...]
    never_negative: bool
    intermittent: bool
    stopped: bool
    closed: NDArray[np.bool_]  # over the next cycle

    @property
    def stop(self) -> int:
        return self.start + len(self.sample)

    @property
    def level_shifts(self) -> tuple[int, ...]:
        return tuple(a.position for a in self.adjustments if a.kind == "level_shift")


@dataclass(frozen=True, eq=False)
class History:
    """`x` runs on past `y`, through the periods to forecast."""

    y: Array
    seasons: tuple[float, ...] = ()
    x: Array | None = None
    x_names: tuple[str, ...] = ()
    ignored: NDArray[np.bool_] | None = None
    handle_outliers: bool = True
    may_turn_negative: bool = False

    def __len__(self) -> int:
        return len(self.y)

    def regressors(self, start: int, count: int) -> Array | None:
        return None if self.x is None else self.x[start : start + count]

    def known_at(self, stop: int, earliest: int = 0) -> Prepared:
        """Everything here is decided from the first `stop` periods alone."""
        y = self.y[:stop].copy()
        never_negative = not (self.may_turn_negative or (y < 0).any())
        if self.ignored is not None:
            y[self.ignored[:stop]] = np.nan
        start = max(launch(y), earliest)
        start += int(np.argmax(~np.isnan(y[start:]))) if start < stop else 0
        sample = Sample(y[start:], self.seasons, self.regressors(start, stop - start), self.x_names)
        intermittent, stopped = is_intermittent(sample), has_stopped(sample)
        closed = closed_seasons(sample) & (not intermittent)
        adjustments: tuple[Adjustment, ...] = ()
        if self.handle_outliers and not (stopped or mostly_zero(sample.y)):
            sample, adjustments = clean(sample, start)
        return Prepared(sample, start, adjustments, never_negative, intermittent, stopped, closed)
