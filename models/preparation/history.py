"""A series as it was known at a given moment, made ready for the models."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..calendar.almanac import Almanac, Ints, Mask
from ..calendar.closures import closures
from ..effects.estimation import Evidence, estimate_effects, lagged
from ..interface import Array, Periods, Sample
from ..known_effects import Effects, Slope
from ..wall_clock import WallClock
from .gaps import never_seen
from .ordinary import Ordinary
from .outliers import Adjustment, Cleaned, OpenJump, clean
from .regressors import Unplanned
from .zeros import has_stopped, is_intermittent, launch, mostly_zero


@dataclass(frozen=True, eq=False)
class Prepared:
    """What the models see. `start` and the adjustments count periods of the whole history.

    `future_x`, `closed` and `unseen` are for the periods to forecast. So is `assumed`: the
    regressors as they were given or forecast, before any lag.
    """

    sample: Sample
    start: int
    adjustments: tuple[Adjustment, ...]
    never_negative: bool
    intermittent: bool
    stopped: bool
    closed: Mask
    unseen: Mask
    future_x: Array | None = None
    jump: OpenJump | None = None
    assumed: Array | None = None

    @property
    def stop(self) -> int:
        return self.start + len(self.sample)

    @property
    def floor(self) -> float:
        return 0.0 if self.never_negative else -np.inf

    @property
    def level_shifts(self) -> tuple[int, ...]:
        return tuple(a.position for a in self.adjustments if a.kind == "level_shift")


@dataclass(frozen=True, eq=False)
class History:
    """`x`, `periods`, the `almanac` and `events` run on past `y`, through the periods to forecast.

    Without `periods`, they are numbered from 1. An event has the share of each period that it
    covers.
    """

    y: Array
    seasons: tuple[float, ...] = ()
    x: Array | None = None
    x_names: tuple[str, ...] = ()
    ignored: Mask | None = None
    handle_outliers: bool = True
    may_turn_negative: bool = False
    periods: Periods | None = None
    almanac: Almanac | None = None
    events: Mapping[str, Array] = field(default_factory=dict)
    unplanned: Unplanned | None = None

    def __len__(self) -> int:
        return len(self.y)

    @property
    def ds(self) -> Periods:
        return np.arange(1, len(self) + 1) if self.periods is None else self.periods[: len(self)]

    @property
    def horizon(self) -> int:
        ahead = self.x if self.periods is None else self.periods
        return 0 if ahead is None else len(ahead) - len(self)

    def count_up_to(self, cutoff: Any) -> int:
        return int(self.ds.searchsorted(cutoff, side="right"))

    @cached_property
    def occasions(self) -> dict[str, Mask]:
        """The periods of each event, and of each holiday where a period is shorter than a month."""
        found = {f"event: {name}": share > 0 for name, share in self.events.items()}
        if (almanac := self.almanac) is not None and almanac.by_days:
            for name, days in almanac.holidays.items():
                found[f"holiday: {name}"] = almanac.total(almanac.on(days)) > 0
        return found

    def lasting_effects(self, cutoff: Any, earliest: int = 0) -> Prepared | None:
        """The series at `cutoff`, with effects that run on to the end, for later cutoffs to use.

        A regressor that has to be forecast is another at each cutoff, so then there are none.
        """
        if self.unplanned is not None or (self.periods is None and self.x is None):
            return None
        stop = self.count_up_to(cutoff)
        shortened = replace(self, y=self.y[:stop], handle_outliers=False)
        return shortened.known_at(cutoff, earliest)

    def known_at(self, cutoff: Any, earliest: int = 0, lasting: Prepared | None = None) -> Prepared:
        """Everything here is decided from the values dated up to `cutoff` alone.

        The models see none before position `earliest`. `lasting` spares estimating the effects.
        """
        stop = self.count_up_to(cutoff)
        y = self.y[:stop].copy()
        never_negative = not (self.may_turn_negative or (y < 0).any())
        if self.ignored is not None:
            y[self.ignored[:stop]] = np.nan
        start, closed, hidden = self._open_from(y, max(launch(y), earliest))
        rows, y, n = slice(start, stop + self.horizon), y[start:], max(stop - start, 0)
        periods = None if self.periods is None else self.periods[rows]
        when_open = Sample(np.where(hidden[:n], np.nan, y), self.seasons)
        intermittent, stopped = is_intermittent(when_open), has_stopped(when_open)
        x, x_variance = self._regressors(start, stop)
        x_names, effects, assumed = self.x_names, None, None if x is None else x[n:]
        if n and not stopped:
            if lasting is None or lasting.stopped or start < lasting.start:
                when_usual = np.where(closed[:n], np.nan, y)
                effects = self._effects(when_usual, hidden, rows, x, x_variance)
            else:
                effects = _carried(lasting, start, stop, hidden)
            if not (effects.yearly or hidden.any() or effects.total.any()):
                effects = None
            if effects is not None and x is not None:
                x, x_names = _at_their_lags(x, x_names, effects.slopes)
        past_x, future_x = (None, None) if x is None else (x[:n], x[n:])
        sample = Sample(y, self.seasons, past_x, x_names, periods, effects, self._clock(rows))
        adjustments, jump = (), None
        if self.handle_outliers and not (stopped or mostly_zero(when_open.y)):
            special = np.any([hidden, *(days[rows] for days in self.occasions.values())], axis=0)
            sample, adjustments, jump = _cleaned(sample, start, special[:n])
        if not np.array_equal(as_read := self.y[start:stop], sample.y, equal_nan=True):
            sample = replace(sample, as_read=as_read)
        closed_ahead = hidden[n:] if intermittent else closed[n:]
        return Prepared(
            sample,
            start,
            adjustments,
            never_negative,
            intermittent,
            stopped,
            closed_ahead,
            never_seen(y, self.seasons, self.horizon),
            future_x,
            jump,
            assumed,
        )

    def _open_from(self, y: Array, start: int) -> tuple[int, Mask, Mask]:
        """The first period to model; and from there, those closed, and those kept from the models.

        Months that are closed by season stay in: without them, too little is left to fit on.
        """
        rows = slice(start, len(y) + self.horizon)
        occasions = {name: days[rows] for name, days in self.occasions.items()}
        y = y[start:]
        closed = closures(y, self._ticks(rows), self.seasons, self.almanac, start, occasions)
        hidden = closed
        if self.almanac is None or not self.almanac.by_days:
            hidden = closed & np.any([np.zeros_like(closed), *occasions.values()], axis=0)
        first = int(np.argmax(~np.isnan(y) & ~hidden[: len(y)])) if len(y) else 0
        return start + first, closed[first:], hidden[first:]

    def _ticks(self, rows: slice) -> Ints:
        clock = self._clock(rows)
        return np.arange(rows.stop - rows.start) if clock is None else clock.ticks

    def _clock(self, rows: slice) -> WallClock | None:
        if (almanac := self.almanac) is None or almanac.grain != "time":
            return None
        return WallClock.of(almanac.starts[rows], int(almanac.ends[0] - almanac.starts[0]))

    def _regressors(self, start: int, stop: int) -> tuple[Array | None, Array | None]:
        """Their values through the horizon, and the variance of those that had to be forecast."""
        if self.x is None:
            return None, None
        x = self.x[start : stop + self.horizon]
        if self.unplanned is None:
            return x, np.zeros(x.shape)
        return self.unplanned.filled(x, stop - start, self.seasons)

    def _effects(
        self,
        y: Array,
        closed: Mask,
        rows: slice,
        x: Array | None,
        x_variance: Array | None,
    ) -> Effects:
        def named(table: Array | None) -> dict[str, Array]:
            return {} if table is None else dict(zip(self.x_names, table.T, strict=True))

        events = {name: share[rows] for name, share in self.events.items()}
        return estimate_effects(
            Evidence(
                y,
                self.seasons,
                self._ticks(rows),
                closed,
                self.almanac,
                rows.start,
                events,
                named(x),
                named(x_variance),
            )
        )


def _carried(lasting: Prepared, start: int, stop: int, closed: Mask) -> Effects:
    """Its effects, for the sample from `start` to `stop` and the periods that `closed` covers."""
    effects, horizon = lasting.sample.effects, len(closed) - (stop - start)
    if effects is None:
        return Effects(np.zeros(len(closed)), np.zeros(len(closed)), closed, np.zeros(horizon))
    rows = slice(start - lasting.start, stop + horizon - lasting.start)
    ahead = slice(stop - lasting.stop, stop + horizon - lasting.stop)
    return replace(
        effects,
        of_calendar=effects.of_calendar[rows],
        of_regressors=effects.of_regressors[rows],
        closed=closed,
        variance=effects.variance[ahead],
        drivers={name: amounts[ahead] for name, amounts in effects.drivers.items()},
    )


def _at_their_lags(
    x: Array, names: tuple[str, ...], slopes: tuple[Slope, ...]
) -> tuple[Array, tuple[str, ...]]:
    """The regressors for the models that estimate their own slopes."""
    columns: dict[str, Array] = {}
    for name, values in zip(names, x.T, strict=True):
        own = sorted((slope for slope in slopes if slope.regressor == name), key=lambda s: s.lag)
        columns |= {slope.name: lagged(values, slope.lag) for slope in own} or {name: values}
    return np.column_stack(list(columns.values())), tuple(columns)


def _cleaned(sample: Sample, start: int, special: Mask) -> Cleaned:
    """Outliers are sought in the ordinary series, and never on a holiday or during an event."""
    ordinary, effects = Ordinary.of(sample), sample.effects
    sources = np.arange(len(sample)) if sample.clock is None else sample.clock.sources()
    cleaned, found, jump = clean(
        replace(ordinary.sample, seasons=sample.seasons),
        spared=special[sources[: len(ordinary.sample)]],
    )

    def restored(values: Array, at: Any) -> Array:
        return values if effects is None else effects.restore(values, effects.total[at])

    if jump is not None:
        following = len(sample) - (not len(sample.future_ds))
        next_value = float(restored(np.array(jump.next_value), following))
        jump = replace(jump, position=start + int(sources[jump.position]), next_value=next_value)
    if not found:
        return Cleaned(sample, (), jump)
    changed = ordinary.by_period(np.abs(cleaned.y - ordinary.sample.y)) > 0
    y = np.where(changed, restored(ordinary.by_period(cleaned.y), slice(len(sample))), sample.y)
    adjustments = {
        t: Adjustment(start + t, each.kind, float(restored(np.array(each.expected), t)))
        for each in found
        for t in [int(sources[each.position])]
    }
    return Cleaned(replace(sample, y=y), tuple(adjustments.values()), jump)
