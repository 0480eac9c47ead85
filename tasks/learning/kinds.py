"""Which series are learned from together, and the clock that they share."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...models.calendar.almanac import Ints
from ...models.evaluation.backtest import Backtest
from ...models.learning.boosted import FEWEST_OBSERVATIONS
from ...models.preparation.history import Prepared
from ..batch.folders import Batch, Batches
from ..batch.series import Series
from ..batch.slots import BACKTESTS, LATEST, ORIGINS

Kind = tuple[str, tuple[float, ...]]
_POOLING_DATES = 8


def kind_of(series: Series) -> Kind:
    return series.frequency, series.history.seasons


def moments(series: Series) -> Ints:
    """Each period on the panel's clock. Series without dates are taken to end together."""
    ds = series.ds
    return ds.astype("datetime64[s]").astype(np.int64) if ds.dtype.kind == "M" else ds - ds[-1]


def cutoffs_of(series: Series, backtest: Backtest) -> Ints:
    """The moment of each origin, and of the real forecast."""
    return moments(series)[np.append(backtest.lengths, len(series.y)) - 1]


def as_known(batch: Batch) -> Iterator[tuple[Series, list[Prepared]]]:
    """Each series at each of its origins, and last as it is now."""
    origins, latest = batch.load(ORIGINS), batch.load(LATEST)
    for series in batch.series():
        yield series, [*origins[series.unique_id].known, latest[series.unique_id]]


@dataclass(frozen=True, eq=False)
class Timetable:
    """When a kind's model is trained, and when its pooled sums are read.

    A cutoff uses the latest that is not after it, so the cost is the same however many there are.
    From `end` on, the trainings are for real forecasts.
    """

    trainings: Ints
    poolings: Ints
    end: int
    series: int
    observations: int
    regressors: tuple[str, ...]

    @property
    def has_enough(self) -> bool:
        return self.observations >= FEWEST_OBSERVATIONS


def timetables(batches: Batches) -> dict[Kind, Timetable]:
    cutoffs: dict[Kind, list[Ints]] = defaultdict(list)
    regressors: dict[Kind, set[str]] = defaultdict(set)
    observations: Counter[Kind] = Counter()
    for batch in batches:
        backtests = batch.load(BACKTESTS)
        for series in batch.series():
            cutoffs[kind_of(series)].append(cutoffs_of(series, backtests[series.unique_id]))
            regressors[kind_of(series)].update(series.history.x_names)
            observations[kind_of(series)] += int(np.sum(~np.isnan(series.y)))
    return {
        kind: _timetable(own, observations[kind], tuple(sorted(regressors[kind])))
        for kind, own in cutoffs.items()
    }


def _timetable(cutoffs: list[Ints], observations: int, regressors: tuple[str, ...]) -> Timetable:
    ends = sorted(int(own[-1]) for own in cutoffs)
    end = ends[(len(ends) - 1) // 2]
    trainings = poolings = [end, ends[-1]]
    if firsts := sorted(own[0] for own in cutoffs if len(own) > 1):
        every = np.sort(np.concatenate([own[:-1] for own in cutoffs]))
        later = every[every >= (first := firsts[len(firsts) // 4])]
        places = len(every) * np.arange(1, _POOLING_DATES + 1) // (_POOLING_DATES + 1)
        trainings = [first, later[len(later) // 2], *trainings]
        poolings = [*every[places], *poolings]
    return Timetable(
        np.unique(trainings), np.unique(poolings), end, len(ends), observations, regressors
    )
