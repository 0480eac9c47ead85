"""One series at one cutoff, as the boosted model sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..calendar.almanac import DAY, Almanac, Ints
from ..interface import Array, Forecast
from ..preparation.history import History, Prepared
from ..preparation.ordinary import Ordinary
from . import kernels
from .quantiles import from_quantiles

_LOGGED_ABOVE = 0.03  # of the mean; nearer to zero, logs would blow the noise up
_MOST_REGRESSORS = 6


class Borrowed(NamedTuple):
    """The relatives' season by phase, and their typical error, both as shares of the level."""

    season: Array
    spread: float


class Rows(NamedTuple):
    x: Array
    base: Array
    scale: Array


@dataclass(frozen=True, eq=False)
class Known:
    """What is known ahead of each period of a series: its `phase` in the season, and `columns`."""

    phase: Ints | None
    columns: Array

    @classmethod
    def of(cls, history: History, regressors: Sequence[str]) -> Known:
        size, almanac = len(history) + history.horizon, history.almanac
        season, empty = short_season(history.seasons), np.full(size, np.nan)
        phase, columns = None, [empty] * 6
        if almanac is not None and almanac.grain != "year":
            day = almanac.first_day
            phase = _phase(almanac, season)
            columns[0] = phase
            if almanac.by_days:
                columns[1:3] = almanac.weekday[day], almanac.day_of_month[day]
                columns[3:] = (almanac.total(np.roll(almanac.holiday, by)) for by in (0, 1, -1))
        columns.append(sum(history.events.values(), np.zeros(size)))
        planned: Mapping[str, Array] = {}
        if history.x is not None and history.unplanned is None:
            planned = dict(zip(history.x_names, history.x.T, strict=True))
        columns += [planned.get(name, empty) for name in regressors[:_MOST_REGRESSORS]]
        return cls(phase, np.column_stack(columns))


def short_season(seasons: Sequence[float]) -> int:
    return round(min(seasons, default=1))


def _phase(almanac: Almanac, season: int) -> Ints:
    day = almanac.first_day
    if almanac.grain == "month":
        return almanac.month[day] % 12 * season // 12
    if almanac.grain == "week":
        return almanac.date[day] * season // 366
    if almanac.grain == "day":
        return almanac.weekday[day] % season
    return almanac.starts % DAY * season // DAY


class View:
    """The ordinary series, from its first value, and in logs where it keeps clear of zero."""

    def __init__(
        self, prepared: Prepared, known: Known, horizon: int, borrowed: Borrowed | None
    ) -> None:
        sample = prepared.sample
        self.ordinary, self.known, self.horizon = Ordinary.of(sample), known, horizon
        y = self.ordinary.sample.y
        first = int(np.argmax(~np.isnan(y)))
        sources = np.arange(len(y) + horizon) if sample.clock is None else sample.clock.sources()
        self.periods = prepared.start + sources[first:]
        observed = self.ordinary.sample.observed
        self.size = float(np.abs(observed).mean())
        self.logged = bool(observed.min() > _LOGGED_ABOVE * self.size)
        self.y = np.log(y[first:]) if self.logged else y[first:].copy()
        self.unit = 1.0 if self.logged else self.size
        self.season = short_season(sample.seasons)
        longest = max(sample.seasons, default=0)
        self.long_season = self.season * round(longest / self.season)
        self.borrowed, spread = np.zeros(len(self.periods)), 0.0
        if borrowed is not None:
            spread = borrowed.spread * self.unit
            if known.phase is not None:
                self.borrowed = borrowed.season[known.phase[self.periods]] * self.unit
        if len(observed) > 2 * self.season + 6 or borrowed is None:
            changes = np.diff(self.y[~np.isnan(self.y)][: 2 * self.season + 6])
            spread = float(np.abs(changes).mean()) if len(changes) else 0.0
        self.state = kernels.states(self.y, self.season, horizon, self.borrowed, spread)

    @cached_property
    def least_scale(self) -> float:
        """A quiet stretch must not make the next change look enormous."""
        return max(0.25 * float(self.state[kernels.NEAR_ERROR].mean()), 1e-9 * self.unit, 1e-300)

    def rows(self, origins: Ints, steps: Ints) -> Rows:
        x, base, scale = kernels.features(
            self.state,
            origins,
            steps,
            self.season,
            self.long_season,
            self.horizon,
            self.borrowed,
            self.least_scale,
            self.logged,
        )
        then, now = (self.known.columns[self.periods[at]] for at in (origins + steps, origins))
        then[:, 7:] -= now[:, 7:]
        return Rows(np.column_stack([x, then]), base, scale)

    def ahead(self) -> Rows:
        steps = np.arange(1, len(self.periods) - len(self.y) + 1)
        return self.rows(np.full(len(steps), len(self.y) - 1), steps)

    def path(self, quantiles: Array) -> Array:
        """From quantiles on this view's scale, to a path in the data's units with its effects."""

        def forecast(steps: int, _: Array | None) -> Forecast:
            found = from_quantiles(quantiles[:, :steps])
            return found.mapped(lambda z: np.exp(z.clip(max=300))) if self.logged else found

        with np.errstate(all="ignore"):
            return self.ordinary.forecast(forecast, self.horizon, None).path()

    def to_lend(self) -> Borrowed | None:
        """Its season and spread, once it has had two cycles and is not mostly zeros."""
        n, state = len(self.y), self.state
        if n < max(2 * self.season, 8) or state[kernels.ZEROS, -1] > 0.5 or not self.unit:
            return None
        season = np.zeros(self.season)
        if self.known.phase is not None:
            last = slice(n - self.season, n)
            own = state[kernels.SEASON, last] * state[kernels.TRUST, -1] / self.unit
            season[self.known.phase[self.periods[last]]] = own
        return Borrowed(
            season.clip(-2, 2), min(float(state[kernels.NEAR_ERROR, -1]) / self.unit, 2)
        )
