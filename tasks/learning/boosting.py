"""Trains the boosted model of each kind of series at each date of its timetable, and applies it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from ...models.interface import Array
from ...models.learning.boosted import FEWEST_OBSERVATIONS, Boosted, Examples, examples
from ...models.learning.relatives import Relatives
from ...models.learning.view import Known, View
from ...models.preparation.history import Prepared
from ..batch.folders import Batch, Batches
from ..batch.series import Series
from .kinds import Kind, Timetable, as_known, kind_of, moments

Training = tuple[Kind, int]
ROWS, ROWS_FOR_A_BACKTEST = 40_000, 15_000


def train(batches: Batches, timetables: Mapping[Kind, Timetable]) -> dict[Training, Boosted]:
    relatives: dict[Training, Relatives] = defaultdict(Relatives)
    for training, series, prepared, known in _pasts(batches, timetables):
        own = View(prepared, known, series.horizon, None).to_lend()
        relatives[training].add(series.keys, len(prepared.sample.observed), own)
    gathered: dict[Training, list[Examples]] = defaultdict(list)
    for training, series, prepared, known in _pasts(batches, timetables):
        others, (kind, date) = relatives[training], training
        budget = ROWS if date >= timetables[kind].end else ROWS_FOR_A_BACKTEST
        if others.observations >= FEWEST_OBSERVATIONS:
            view = View(prepared, known, series.horizon, others.lent_to(series.keys))
            if found := examples(view, series.unique_id, series.keys, others, budget):
                gathered[training].append(found)
    if not gathered:
        return {}
    import_module("sklearn.ensemble")  # before its threads are limited
    with threadpool_limits(1):  # so that the sums are the same on any machine
        return {key: Boosted.fit(own, relatives[key]) for key, own in gathered.items()}


def _pasts(
    batches: Batches, timetables: Mapping[Kind, Timetable]
) -> Iterator[tuple[Training, Series, Prepared, Known]]:
    """Each series as it was known at each training, if it had begun and was not flat."""
    for batch in batches if any(own.has_enough for own in timetables.values()) else ():
        for series, prepared in as_known(batch):
            kind, at = kind_of(series), moments(series)
            known = Known.of(series.history, timetables[kind].regressors)
            for date in timetables[kind].trainings.tolist():
                if not (count := int(at.searchsorted(date, side="right"))):
                    continue
                past = next((each for each in prepared[::-1] if each.stop <= count), None)
                # Before a series' first origin, estimating its effects costs more than it gives.
                past = past or replace(series.history, almanac=None).known_at(series.ds[count - 1])
                if _varies(past):
                    yield (kind, date), series, past, known


def _varies(prepared: Prepared) -> bool:
    observed = prepared.sample.observed
    return not prepared.stopped and len(observed) > 1 and observed.min() < observed.max()


def boosted_paths(
    batch: Batch, models: Mapping[Training, Boosted], timetables: Mapping[Kind, Timetable]
) -> dict[str, Array]:
    """Each series' paths as (rows, 5, horizon), NaN where nothing had been learned yet."""
    paths: dict[str, Array] = {}
    waiting: dict[Training, list[tuple[Series, int, View]]] = defaultdict(list)
    for series, prepared in as_known(batch):
        kind, at = kind_of(series), moments(series)
        dates = timetables[kind].trainings
        known = Known.of(series.history, timetables[kind].regressors)
        paths[series.unique_id] = np.full((len(prepared), 5, series.horizon), np.nan)
        for row, past in enumerate(prepared):
            earlier = dates[dates <= at[past.stop - 1]]
            if len(earlier) and (model := models.get(training := (kind, int(earlier[-1])))):
                borrowed = model.relatives.lent_to(series.keys)
                observed = past.sample.observed
                if _varies(past) or (borrowed and len(observed) == 1 and observed[0]):
                    view = View(past, known, series.horizon, borrowed)
                    waiting[training].append((series, row, view))
    for training, asked in waiting.items():
        with threadpool_limits(1):
            found = models[training].paths([(view, series.keys) for series, _, view in asked])
        for (series, row, _), path in zip(asked, found, strict=True):
            paths[series.unique_id][row] = path
    return paths
