"""Where a backtest's origins lie, and how much is done again at each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..interface import Periods
from ..preparation.history import History, Prepared
from ..preparation.zeros import launch
from .losses import MIN_ORIGINS

Effort = Literal["update", "refit", "search"]

_FEWEST_ORIGINS, _MOST_ORIGINS = 12, 24
_SHORTEST_TRAINING = 8
_MOST_OVERLAP = 3
_LONGEST_WINDOW = 18_000  # over two years of hours
_YEARS_OF_DAYS = 8
# Estimates hardly move until the sample has: the fewest origins, and the least share that is new.
_REFIT_AFTER, _SEARCH_AFTER = (4, 0.08), (12, 0.25)


def longest_window(seasons: Sequence[float]) -> int:
    """The periods that models see unless a window is given; older ones cost time and add little."""
    if len(seasons) == 2 and seasons[0] <= 7:
        return round(_YEARS_OF_DAYS * seasons[1])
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
    """None leaves a choice to the length of the series and of the horizon."""

    origins: int | None = None
    step: int | None = None
    refit: int | None = None
    reidentify: int | None = None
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

    def efforts(self, history: History, lengths: Sequence[int]) -> list[Effort]:
        """What the models do at the origins that follow these many periods."""
        window = self.window or longest_window(history.seasons)

        def is_due(every: int | None, after: tuple[int, float], origin: int, last: int) -> bool:
            if every is not None:
                return origin % every == 0
            seen = lengths[last] - launch(history.y[: lengths[last]])
            new = (lengths[origin] - lengths[last]) / min(seen, window)
            return origin - last >= after[0] and new >= after[1]

        efforts: list[Effort] = []
        searched = estimated = 0
        for origin in range(len(lengths)):
            if not origin or is_due(self.reidentify, _SEARCH_AFTER, origin, searched):
                efforts.append("search")
                searched = estimated = origin
            elif is_due(self.refit, _REFIT_AFTER, origin, estimated):
                efforts.append("refit")
                estimated = origin
            else:
                efforts.append("update")
        return efforts

    def prepare(self, history: History, cutoffs: Periods) -> list[Prepared]:
        """A sliding window moves at each refit, and grows by the updates in between.

        The calendar's effects are estimated at each search; with the user's own, at each refit.
        """
        prepared, earliest, effects = [], 0, None
        has_users_own = history.x is not None or bool(history.events)
        efforts = self.efforts(history, [history.count_up_to(cutoff) for cutoff in cutoffs])
        for cutoff, effort in zip(cutoffs, efforts, strict=True):
            if effort != "update":
                earliest = self._window_start(history, cutoff)
            if effort == "search" or (effort == "refit" and has_users_own):
                effects = history.lasting_effects(cutoff, earliest)
            prepared.append(history.known_at(cutoff, earliest, effects))
        return prepared

    def latest(self, history: History) -> Prepared:
        """What the models of the real forecast see."""
        return history.known_at(history.ds[-1], self._window_start(history, history.ds[-1]))

    def _window_start(self, history: History, cutoff: Any) -> int:
        return max(
            history.count_up_to(cutoff) - (self.window or longest_window(history.seasons)), 0
        )
