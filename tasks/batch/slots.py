"""What the batch stages hand on for each series, in the order in which they make it."""

from dataclasses import dataclass

import numpy as np

from ...models.calendar.almanac import Mask
from ...models.evaluation.backtest import Backtest
from ...models.evaluation.schedule import Schedule
from ...models.hierarchy.shares import unusual_periods
from ...models.interface import Array
from ...models.preparation.adapted import Adapted, Identified
from ...models.preparation.history import Prepared
from .folders import Slot


@dataclass(frozen=True, eq=False)
class Origins:
    """The series as it was known at each of the backtest's cutoffs."""

    schedule: Schedule
    known: list[Prepared]


@dataclass(frozen=True, eq=False)
class Lineups:
    """The members of `final` at each origin and for the real forecast, and every model to run."""

    at_origins: list[tuple[str, ...]]
    latest: tuple[str, ...]
    models: dict[str, Adapted]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """The real forecast: `plain` (models, 5, horizon) to combine, and with the limits `asked`."""

    plain: Array
    asked: Array


@dataclass(frozen=True, eq=False)
class Final:
    """Each array has a row for each origin, and one for the real forecast.

    `rivals` has this forecast's backtest first, and then any that it is tested against.
    """

    paths: Array
    floors: Array
    closed: Mask
    unusual: Mask
    rivals: Backtest

    @classmethod
    def of(cls, paths: Array, prepared: list[Prepared], season: int, rivals: Backtest) -> "Final":
        closed = np.array([np.resize(known.closed, paths.shape[-1]) for known in prepared])
        unusual = np.array([unusual_periods(known, season) for known in prepared])
        return cls(paths, np.array([known.floor for known in prepared]), closed, unusual, rivals)


UNRECONCILED = "unreconciled"

LATEST = Slot[dict[str, Prepared]]("latest")
ORIGINS = Slot[dict[str, Origins]]("origins")
LINEUPS = Slot[dict[str, Lineups]]("lineups")
IDENTIFIED = Slot[dict[str, dict[str, Identified | str]]]("identified")
"""By series and model. Text is the reason why the model failed."""
FORECASTS = Slot[dict[str, Forecasts]]("forecasts")
BACKTESTS = Slot[dict[str, Backtest]]("backtests")
FINALS = Slot[dict[str, Final]]("finals")
SETTLED = Slot[dict[str, Final]]("settled")
"""The same, once a hierarchy is reconciled."""
