"""Pools the backtests of each kind of series, to tilt its weights and to widen its limits."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...models.calendar.almanac import Ints, Mask
from ...models.combination.limits import default_reaches
from ...models.combination.lineup import usual_weights
from ...models.combination.race import Race
from ...models.interface import Array
from ...models.learning import pooling
from ..batch.folders import Batches, Slot
from .entrants import Entrants, entrants
from .kinds import Kind, Timetable, cutoffs_of, kind_of, moments

MOST_SERIES = 600

Lineup = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Pooled:
    """Tables by date and band of horizons."""

    timetables: Mapping[Kind, Timetable] = field(default_factory=dict)
    tilts: dict[tuple[Kind, Lineup], Array] = field(default_factory=dict)
    widenings: dict[Kind, Array] = field(default_factory=dict)

    def tilts_of(self, own: Entrants) -> Array:
        """(rows, models, horizon)"""
        kind, models = kind_of(own.series), own.backtest.models
        found = np.ones((len(own.lineups), len(models), own.series.horizon))
        for lineup in set(own.lineups):
            if (table := self.tilts.get((kind, lineup))) is not None:
                rows = np.array([each == lineup for each in own.lineups])
                columns = np.array([models.index(name) for name in lineup])
                found[np.ix_(rows, columns)] = self._at_rows(table, own)[rows]
        return found

    def widenings_of(self, own: Entrants) -> Array | None:
        """(rows, 4, horizon). Intermittent demand, whose errors differ, takes no part."""
        table = self.widenings.get(kind_of(own.series))
        if table is None:
            return None
        return np.where(own.intermittent[:, None, None], 1.0, self._at_rows(table, own))

    def _at_rows(self, table: Array, own: Entrants) -> Array:
        dates = self.timetables[kind_of(own.series)].poolings
        cutoffs = cutoffs_of(own.series, own.backtest)
        return pooling.by_horizon(table, dates, cutoffs, own.series.horizon)


POOLED = Slot[Pooled]("pooled")


def pool(batches: Batches, timetables: Mapping[Kind, Timetable]) -> Pooled:
    """The weights come first, since the limits are judged around the forecast that they give."""
    pooled = Pooled(timetables)
    products: dict[tuple[Kind, Lineup], pooling.Sums] = {}
    for own, race, cells in _sample(batches, timetables):
        kind, errors = kind_of(own.series), own.backtest.errors
        for lineup in dict.fromkeys(own.lineups[:-1]):
            if len(lineup) < 2:
                continue
            columns = [own.backtest.models.index(name) for name in lineup]
            rows = np.array([each == lineup for each in own.lineups[:-1]])
            rows &= race.usable[:-1, columns].all(axis=1)
            members = race.paths[:-1, columns]
            widths = np.median(members[:, :, 2] - members[:, :, 1], axis=1) / 2
            if (chosen := cells.scored & rows[:, None] & (widths > 0)).any():
                values = pooling.cross_products(errors[columns][:, chosen].T, widths[chosen])
                cells.add(products, (kind, lineup), chosen, values)
    for (kind, lineup), sums in products.items():
        pooled.tilts[kind, lineup] = pooling.tilts(sums, usual_weights(lineup))

    misses: dict[Kind, pooling.Sums] = {}
    for own, race, cells in _sample(batches, timetables):
        weights = race.tilted(pooled.tilts_of(own))
        points = (weights * race.points).sum(axis=1)
        reaches = default_reaches(points, weights.mean(axis=2), race.paths, race.sizes)[:-1]
        chosen = cells.scored & ~own.intermittent[:-1, None] & (np.abs(reaches) > 0).all(axis=1)
        if chosen.any():
            errors = own.backtest.actuals - points[:-1]
            values = pooling.misses(errors[chosen], reaches.swapaxes(1, 2)[chosen])
            cells.add(misses, kind_of(own.series), chosen, values)
    pooled.widenings.update({key: pooling.widenings(sums) for key, sums in misses.items()})
    return pooled


class _Cells(NamedTuple):
    """A series' backtest errors, as (origins, horizon): which count, and when each was known."""

    scored: Mask
    known_at: Ints
    step: int
    dates: Ints

    def add(self, sums: dict, key: object, chosen: Mask, values: Array) -> None:
        if key not in sums:
            sums[key] = pooling.Sums(self.dates, values.shape[1:])
        sums[key].add(self.known_at[chosen], np.nonzero(chosen)[1] + 1, self.step, values)


def _sample(
    batches: Batches, timetables: Mapping[Kind, Timetable]
) -> Iterator[tuple[Entrants, Race, _Cells]]:
    """About `MOST_SERIES` of each kind that has enough to learn from, drawn by their names."""
    large = {kind for kind, own in timetables.items() if own.has_enough}
    for batch in batches if large else ():
        for own in entrants(batch):
            series, backtest = own.series, own.backtest
            timetable = timetables[kind_of(series)]
            draw = zlib.crc32(series.unique_id.encode("utf-8", "replace")) / 2**32
            drawn = kind_of(series) in large and draw * timetable.series <= MOST_SERIES
            if not (drawn and len(backtest.lengths)):
                continue
            targets = backtest.lengths[:, None] + np.arange(series.horizon)
            known_at = moments(series)[targets.clip(max=len(series.y) - 1)]
            closed = np.array([np.resize(p.closed, series.horizon) for p in own.prepared[:-1]])
            scored = ~np.isnan(backtest.actuals) & ~closed
            yield own, own.race(), _Cells(scored, known_at, backtest.step, timetable.poolings)
