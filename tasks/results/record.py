"""Rows of the tests of each model's own one-step record in the backtest."""

from collections.abc import Sequence

import numpy as np

from ...models.evaluation.backtest import Backtest
from ...models.evaluation.losses import MIN_ORIGINS
from ...models.evaluation.single_forecast import Result, record_tests
from ..batch.series import Series
from ..rows import Rows


def add_record_tests(rows: Rows, series: Series, backtest: Backtest, models: Sequence[str]) -> None:
    if len(backtest.lengths) < MIN_ORIGINS:
        return
    last_known = series.y[backtest.lengths - 1]
    for model in models:
        point, *limits = backtest.paths[backtest.models.index(model), :, :, 0].T
        if not np.isnan(point).all():
            by_level = {80: (limits[0], limits[1]), 95: (limits[2], limits[3])}
            tests = record_tests(backtest.actuals[:, 0], point, last_known, by_level)
            add_results(rows, series.unique_id, model, tests)


def add_results(rows: Rows, unique_id: str, model: str, tests: dict[str, Result]) -> None:
    statistic, p_value, note = zip(*tests.values(), strict=True)
    rows.add(
        unique_id, model=model, test=list(tests), statistic=statistic, p_value=p_value, note=note
    )
