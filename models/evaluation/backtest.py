"""Forecasts from rolling origins, each made from the data known there and nothing later."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..interface import Array, Fitted, Model, ModelError, Periods
from ..preparation.adapted import AdaptedFit
from ..preparation.history import History, Prepared
from .levels import nested
from .schedule import Effort, Schedule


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
    efforts = schedule.efforts(history, lengths.tolist())
    for row, (name, model) in enumerate(models.items()):
        fitted: Fitted | None = None
        for origin, effort in enumerate(efforts):
            # The mean and the drift are what their definitions say, at every origin.
            if isinstance(fitted, AdaptedFit) and fitted.adapted.entry.yardstick:
                effort = "refit" if effort == "update" and fitted.inner.parameters() else effort
            try:
                fitted, paths[row, origin] = _advance(
                    model, fitted, prepared, origin, effort, horizon
                )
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
    effort: Effort,
    horizon: int,
) -> tuple[Fitted, Array]:
    known, before = prepared[origin], prepared[origin - 1]
    if fitted is not None and effort != "search":
        same_past = known.start == before.start and known.level_shifts == before.level_shifts
        same_past &= known.sample.x_names == before.sample.x_names
        step = fitted.update if same_past and effort == "update" else fitted.refit
        try:
            fitted = step(known.sample)
            return fitted, fitted.forecast(horizon, known.future_x).path()
        except ModelError:
            pass  # the specification no longer suits the data, so look for another
    fitted = model.fit(known.sample)
    return fitted, fitted.forecast(horizon, known.future_x).path()
