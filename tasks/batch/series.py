"""An accepted series, as it travels through the stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...models.calendar.almanac import Almanac
from ...models.interface import Array, Periods
from ...models.preparation.history import History


@dataclass(frozen=True, eq=False)
class Place:
    """A series' place in a hierarchy: its node, and those of the shared cutoffs that it reaches.

    `before` are the hierarchy's periods before its own, and the `almanac` covers those too.
    A total with gaps has a `gapless` twin.
    """

    node: int
    cutoffs: Periods
    before: Periods
    almanac: Almanac | None
    stopped_after: Any
    gapless: Array | None


@dataclass(frozen=True, eq=False)
class Series:
    unique_id: str
    keys: Mapping[str, str]
    frequency: str
    history: History
    future_ds: Periods
    place: Place | None = None

    @property
    def ds(self) -> Periods:
        return self.history.ds

    @property
    def y(self) -> Array:
        """The observations as given, which backtests score against."""
        return self.history.y

    @property
    def horizon(self) -> int:
        return len(self.future_ds)

    @property
    def season(self) -> int:
        """The lag of the seasonal naive forecast and of MASE."""
        return round(min(self.history.seasons, default=1))
