"""A series as it was known at a given moment, made ready for the models."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Periods, Sample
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
    """`x` and `periods` run on past `y`, through the periods to forecast.

    Without `periods`, they are numbered from 1.
    """

    y: Array
    seasons: tuple[float, ...] = ()
    x: Array | None = None
    x_names: tuple[str, ...] = ()
    ignored: NDArray[np.bool_] | None = None
    handle_outliers: bool = True
    may_turn_negative: bool = False
    periods: Periods | None = None

    def __len__(self) -> int:
        return len(self.y)

    @property
    def ds(self) -> Periods:
        return np.arange(1, len(self) + 1) if self.periods is None else self.periods[: len(self)]

    def count_up_to(self, cutoff: Any) -> int:
        return int(self.ds.searchsorted(cutoff, side="right"))

    def regressors(self, start: int, count: int) -> Array | None:
        return None if self.x is None else self.x[start : start + count]

    def known_at(self, cutoff: Any, earliest: int = 0) -> Prepared:
        """Everything here is decided from the values dated up to `cutoff` alone.

        The models see none before position `earliest`.
        """
        stop = self.count_up_to(cutoff)
        y = self.y[:stop].copy()
        never_negative = not (self.may_turn_negative or (y < 0).any())
        if self.ignored is not None:
            y[self.ignored[:stop]] = np.nan
        start = max(launch(y), earliest)
        start += int(np.argmax(~np.isnan(y[start:]))) if start < stop else 0
        whole = Sample(self.y, self.seasons, self.x, self.x_names, self.periods)
        sample = replace(whole.window(start, stop), y=y[start:])
        intermittent, stopped = is_intermittent(sample), has_stopped(sample)
        closed = closed_seasons(sample) & (not intermittent)
        adjustments: tuple[Adjustment, ...] = ()
        if self.handle_outliers and not (stopped or mostly_zero(sample.y)):
            sample, adjustments = clean(sample, start)
        return Prepared(sample, start, adjustments, never_negative, intermittent, stopped, closed)
