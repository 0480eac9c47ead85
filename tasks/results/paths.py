"""Forecast paths as rows of the `backtest` and `forecasts` tables."""

from collections.abc import Sequence

import numpy as np

from ...models.evaluation.backtest import Backtest
from ...models.interface import Array
from ..batch.series import Series
from ..rows import Labels, Rows
from ..schemas import LIMITS, limit_columns

_COLUMNS = ("forecast", *LIMITS)


def add_backtest(rows: Rows, series: Series, backtest: Backtest) -> None:
    """Periods past the end of the data, and origins where a model failed, have no row."""
    targets = backtest.lengths[:, None] + np.arange(series.horizon)
    kept = (targets < len(series.y)) & ~np.isnan(backtest.paths[:, :, 0])
    model, origin, ahead = np.nonzero(kept)
    target = targets[origin, ahead]
    rows.add(
        series.unique_id,
        model=Labels(backtest.models, model),
        cutoff=backtest.cutoffs[origin],
        ds=series.ds[target],
        horizon=ahead + 1,
        y=series.y[target],
        **{name: backtest.paths[:, :, i][kept] for i, name in enumerate(_COLUMNS)},
    )


def add_forecasts(rows: Rows, series: Series, models: Sequence[str], paths: Array) -> None:
    kept, columns = ~np.isnan(paths[:, 0]), ("forecast", *limit_columns(rows.levels))
    model, ahead = np.nonzero(kept)
    rows.add(
        series.unique_id,
        model=Labels(models, model),
        ds=series.future_ds[ahead],
        horizon=ahead + 1,
        **{name: paths[:, i][kept] for i, name in enumerate(columns)},
    )
