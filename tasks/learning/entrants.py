"""A series' own models and those of the panel, joined for the stages that follow `learn`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...models.calendar.almanac import Mask
from ...models.combination.lineup import is_young
from ...models.combination.race import Race
from ...models.evaluation.backtest import Backtest
from ...models.interface import Array
from ...models.preparation.history import Prepared
from ...models.registry import OF_THE_PANEL
from ..batch.folders import Batch, Slot
from ..batch.series import Series
from ..batch.slots import BACKTESTS, FORECASTS, LINEUPS
from .kinds import as_known

Learned = dict[str, dict[str, Array]]
"""By series and model, the paths (rows, 5, horizon) at each origin and now; NaN where none."""


def learned_for(batch: Batch) -> Slot[Learned]:
    """A slot in the panel's folder."""
    return Slot(f"learned-{batch.folder.name}")


@dataclass(frozen=True, eq=False)
class Entrants:
    """`prepared` and `lineups` have a row for each origin and one for the real forecast.

    `latest` is each model's real forecast.
    """

    series: Series
    prepared: list[Prepared]
    lineups: list[tuple[str, ...]]
    backtest: Backtest
    latest: Array

    @property
    def intermittent(self) -> Mask:
        return np.array([known.intermittent for known in self.prepared])

    def race(self) -> Race:
        sizes = [len(known.sample) for known in self.prepared]
        young = list(map(is_young, self.prepared))
        return Race.of(self.backtest, self.latest, sizes, len(self.series.y), self.lineups, young)


def all_backtests(batch: Batch) -> dict[str, Backtest]:
    learned = batch.panel.load(learned_for(batch))
    return {name: _joined(own, learned[name]) for name, own in batch.load(BACKTESTS).items()}


def entrants(batch: Batch) -> Iterator[Entrants]:
    learned, backtests = batch.panel.load(learned_for(batch)), batch.load(BACKTESTS)
    lineups, forecasts = batch.load(LINEUPS), batch.load(FORECASTS)
    for series, prepared in as_known(batch):
        name = series.unique_id
        more, own = learned[name], [*lineups[name].at_origins, lineups[name].latest]
        members = [
            (
                *(model for model in lineup if model not in OF_THE_PANEL),
                *(model for model, paths in more.items() if not np.isnan(paths[row, 0, 0])),
            )
            for row, lineup in enumerate(own)
        ]
        latest = np.concatenate([forecasts[name].plain, *(paths[-1:] for paths in more.values())])
        yield Entrants(series, prepared, members, _joined(backtests[name], more), latest)


def _joined(backtest: Backtest, more: dict[str, Array]) -> Backtest:
    paths = np.concatenate([backtest.paths, *(own[None, :-1] for own in more.values())])
    return replace(backtest, models=(*backtest.models, *more), paths=paths)
