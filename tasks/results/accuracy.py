"""Rows of the accuracy table, for any set of backtested models."""

import numpy as np

from ...models.evaluation.backtest import Backtest
from ...models.evaluation.metrics import accuracy, last_known, naive_scales
from ...models.preparation.zeros import launch
from ..batch.series import Series
from ..rows import Labels, Rows


def add_accuracy(rows: Rows, series: Series, backtest: Backtest) -> None:
    """Every metric at each horizon that has an error, and pooled. Scales stop at each origin."""
    if not (backtest.models and len(backtest.lengths)):
        return
    start = launch(series.y)
    y, lengths = series.y[start:], np.maximum(backtest.lengths - start, 1)
    reach = min(backtest.actuals.shape[1], len(series.y) - backtest.lengths[0])
    point, lo_80, hi_80, lo_95, hi_95 = np.moveaxis(backtest.paths[..., :reach], 2, 0)
    metrics = accuracy(
        backtest.actuals[:, :reach],
        point,
        naive_scales(y, series.season, lengths)[:, None],
        last_known(y, lengths)[:, None],
        {80: (lo_80, hi_80), 95: (lo_95, hi_95)},
    )
    model, horizon = np.nonzero(metrics["n"])
    rows.add(
        series.unique_id,
        model=Labels(backtest.models, model.repeat(len(metrics))),
        horizon=horizon.repeat(len(metrics)),
        metric=Labels(list(metrics), np.tile(np.arange(len(metrics)), len(model))),
        value=np.stack(list(metrics.values()), axis=2)[model, horizon].ravel(),
    )
