"""Scores the backtested models, tests them against each other, and finds their confidence set."""

import numpy as np

from ...models.evaluation.evidence import confidence_p_values
from ..batch.folders import Batch
from ..chain import batch_stage
from ..learning.entrants import all_backtests
from ..results.accuracy import add_accuracy
from ..results.comparisons import add_comparisons, add_confidence_set, contenders
from ..results.record import add_record_tests
from ..rows import Rows
from ..settings import BacktestOptions, LossOptions

FAILED_TOO_OFTEN = "The model failed at too many origins to be compared."


@batch_stage
def compare(batch: Batch, options: LossOptions, schedule: BacktestOptions) -> None:
    """Accuracy, Diebold-Mariano and the model confidence set."""
    accuracy, comparisons, mcs = Rows("accuracy"), Rows("comparisons"), Rows("mcs")
    diagnostics = Rows("diagnostics")
    backtests, loss, sliding = all_backtests(batch), options.loss, bool(schedule.window)
    for series in batch.series():
        name, backtest = series.unique_id, backtests[series.unique_id]
        add_accuracy(accuracy, series, backtest)
        add_record_tests(diagnostics, series, backtest, backtest.models)
        models, errors = contenders(backtest)
        if len(models) > 1:
            a, b = np.triu_indices(len(models), 1)
            add_comparisons(comparisons, name, models, errors, a, b, backtest.step, loss, sliding)
        if models:
            add_confidence_set(mcs, name, models, confidence_p_values(errors, backtest.step, loss))
        if failed := [model for model in backtest.models if model not in models]:
            mcs.add(name, model=failed, included=False, note=FAILED_TOO_OFTEN)
    batch.write("compare", accuracy, comparisons, mcs, diagnostics)
