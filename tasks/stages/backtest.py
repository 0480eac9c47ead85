"""The backtest stage: every model from every origin."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...models.evaluation.backtest import Backtest, run_backtest
from ...models.evaluation.losses import MIN_ORIGINS
from ...models.preparation.regressors import usable_regressors
from ..batch.plan import Plan, model_named, schedule_of
from ..batch.series import Batch, Series
from ..findings import Finding
from ..results.paths import add_backtest
from ..rows import Rows
from ..settings import ForecastOptions


def backtest(folder: Path, options: ForecastOptions) -> None:
    batch = Batch(folder)
    plans, rows = batch.load("plans"), Rows("backtest")
    findings: list[Finding] = []
    backtests: dict[str, Backtest] = {}
    for series in batch.series():
        plan: Plan = plans[series.unique_id]
        models = {name: model_named(name, options) for name in plan.models}
        result = backtests[series.unique_id] = run_backtest(
            models, series.history, plan.origins, series.horizon, schedule_of(options)
        )
        add_backtest(rows, series, result)
        findings += _findings(series, plan, result, options)
    batch.save("backtests", backtests)
    batch.write("backtest", rows)
    batch.write_findings("backtest", findings)


def _findings(
    series: Series, plan: Plan, result: Backtest, options: ForecastOptions
) -> Iterator[Finding]:
    name, origins = series.unique_id, len(plan.origins)
    if origins == 0 and options.origins != 0:
        message = (
            "Too little history for a backtest: accuracy, comparisons and learned weights "
            "are left out, and the limits are not calibrated on this series."
        )
        yield Finding("warning", "no_backtest", message, name)
    elif 0 < origins < MIN_ORIGINS:
        counted = "1 origin" if origins == 1 else f"{origins} origins"
        message = f"The backtest has only {counted}: too few to test models against others."
        yield Finding("info", "few_origins", message, name, {"origins": origins})
    for model, reason in result.failures.items():
        failed = int(np.isnan(result.paths[result.models.index(model), :, 0, 0]).sum())
        if failed < origins:
            detail = {"model": model, "count": failed, "origins": origins, "reason": reason}
            wording = "Model {model} failed at {count} of {origins} origins: {reason}."
            yield Finding("info", "backtest_failures", wording.format(**detail), name, detail)
    if series.history.x is not None:
        at_the_end = usable_regressors(plan.latest.sample)[1]
        notes = (note for known in plan.origins for note in usable_regressors(known.sample)[1])
        for note in dict.fromkeys(note for note in notes if note not in at_the_end):
            message = f"At early backtest origins, the {note}."
            yield Finding("info", "regressor_dropped_early", message, name, {"note": note})
