"""Forecasts from rolling origins, each made from the data known there and nothing later."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Fitted, Model, ModelError, Periods
from ..preparation.adapted import Adapted
from ..preparation.history import History, Prepared
from ..preparation.zeros import launch
from .levels import nested
from .losses import MIN_ORIGINS

_FEWEST_ORIGINS, _MOST_ORIGINS = 12, 24
_SHORTEST_TRAINING = 8
_MOST_OVERLAP = 3
_LONGEST_WINDOW = 18_000  # over two years of hours


def longest_window(seasons: Sequence[float]) -> int:
    """The periods that models see unless a window is given; older ones cost time and add little."""
    return max(_LONGEST_WINDOW, round(4 * max(seasons, default=0)))


def _origins_to_test(horizon: int, step: int) -> int:
    """Errors overlap for `span` origins, and the last origins have no actual that far ahead."""
    span = math.ceil(horizon / step)
    return (MIN_ORIGINS + 1) * span - 1


def _testing(horizon: int, season: int, room: int) -> tuple[int, int] | None:
    """The count and step of origins that can test `horizon` within `room` periods, if any do.

    A step that shares no factor with the season starts from every part of it.
    """
    steps = range(math.ceil(horizon / _MOST_OVERLAP), horizon)
    fitting = [step for step in steps if _origins_to_test(horizon, step) * step <= room]
    step = min(fitting, key=lambda step: (math.gcd(step, season) > 1, step), default=None)
    return (
        None
        if step is None
        else (max(_origins_to_test(horizon, step), min(_MOST_ORIGINS, room // step)), step)
    )


@dataclass(frozen=True)
class Schedule:
    """None leaves `origins` and `step` to the length of the series and of the horizon."""

    origins: int | None = None
    step: int | None = None
    refit: int = 4
    reidentify: int = 12
    window: int | None = None

    def cutoffs(self, history: History, horizon: int) -> Periods:
        """The last period that is known at each origin, the earliest first."""
        n = len(history) - launch(history.y)
        season = round(min(history.seasons, default=1))
        two_cycles = 2 * season if n >= 2 * season + 4 else 0
        room = n - max(_SHORTEST_TRAINING, two_cycles, min(season + 1, n // 2))
        count = self.origins
        if count is None:
            count = min(max(n // 3, _FEWEST_ORIGINS), _MOST_ORIGINS)
        step = self.step
        if step is None:
            wanted = math.ceil(horizon / max(count, 1))
            step = max(min(wanted, min(room, n // 2) // max(count, 1)), 1)
        count = max(min(count, room // step), 0)
        if self.origins is None and self.step is None and count < _origins_to_test(horizon, step):
            count, step = _testing(horizon, season, min(room - season, 2 * n // 3)) or (count, step)
        return history.ds[len(history) - 1 - step * np.arange(count, 0, -1)]

    def prepare(self, history: History, cutoffs: Periods) -> list[Prepared]:
        """A sliding window moves at each refit, and grows by the updates in between."""
        prepared, earliest = [], 0
        for origin, cutoff in enumerate(cutoffs):
            if origin % self.refit == 0 or origin % self.reidentify == 0:
                earliest = self._window_start(history, cutoff)
            prepared.append(history.known_at(cutoff, earliest))
        return prepared

    def latest(self, history: History) -> Prepared:
        """What the models of the real forecast see."""
        return history.known_at(history.ds[-1], self._window_start(history, history.ds[-1]))

    def _window_start(self, history: History, cutoff: Any) -> int:
        return max(
            history.count_up_to(cutoff) - (self.window or longest_window(history.seasons)), 0
        )


@dataclass(frozen=True, eq=False)
class Backtest:
    """`paths` is (models, origins, 5, horizon), as `Forecast.path`, and NaN where a model failed.

    Each origin has its cutoff, and the number of periods up to it in `lengths`.
    `actuals` is (origins, horizon), and NaN in gaps and past the end of the data.
    """

    models: tuple[str, ...]
    cutoffs: Periods
    lengths: NDArray[np.int64]
    actuals: Array
    paths: Array
    failures: Mapping[str, str]

    @property
    def step(self) -> int:
        return int(self.lengths[1] - self.lengths[0]) if len(self.lengths) > 1 else 1

    @property
    def errors(self) -> Array:
        """Actual less forecast: (models, origins, horizon)."""
        return self.actuals - self.paths[:, :, 0]


def run_backtest(
    models: Mapping[str, Model],
    history: History,
    prepared: Sequence[Prepared],
    horizon: int,
    schedule: Schedule,
) -> Backtest:
    lengths = np.array([known.stop for known in prepared], np.int64)
    paths = np.full((len(models), len(prepared), 5, horizon), np.nan)
    failures: dict[str, str] = {}
    for row, (name, model) in enumerate(models.items()):
        fitted: Fitted | None = None
        # A benchmark is what its definition says at every origin, and costs nothing to estimate.
        own = (
            replace(schedule, refit=1)
            if isinstance(model, Adapted) and model.entry.yardstick
            else schedule
        )
        for origin in range(len(prepared)):
            try:
                fitted, paths[row, origin] = _advance(model, fitted, prepared, origin, own, horizon)
            except ModelError as error:
                fitted = None
                failures[name] = str(error)
    padded = np.append(history.y, np.full(horizon, np.nan))
    actuals = padded[lengths[:, None] + np.arange(horizon)]
    cutoffs = history.ds[lengths - 1]
    return Backtest(tuple(models), cutoffs, lengths, actuals, floored(paths, prepared), failures)


def floored(paths: Array, prepared: Sequence[Prepared]) -> Array:
    """Keep paths (models, origins, 5, horizon) off the negatives where the series always was."""
    return nested(paths, np.array([known.floor for known in prepared])[:, None, None])


def _advance(
    model: Model,
    fitted: Fitted | None,
    prepared: Sequence[Prepared],
    origin: int,
    schedule: Schedule,
    horizon: int,
) -> tuple[Fitted, Array]:
    known, before = prepared[origin], prepared[origin - 1]
    if fitted is not None and origin % schedule.reidentify:
        same_past = known.start == before.start and known.level_shifts == before.level_shifts
        same_past &= known.sample.x_names == before.sample.x_names
        step = fitted.update if same_past and origin % schedule.refit else fitted.refit
        try:
            fitted = step(known.sample)
            return fitted, fitted.forecast(horizon, known.future_x).path()
        except ModelError:
            pass  # the specification no longer suits the data, so look for another
    fitted = model.fit(known.sample)
    return fitted, fitted.forecast(horizon, known.future_x).path()
