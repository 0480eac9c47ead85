"""Forecasts with every model from every origin."""

from collections.abc import Iterator

import numpy as np

from ...models.evaluation.backtest import Backtest, run_backtest
from ...models.evaluation.losses import MIN_ORIGINS
from ...models.preparation.history import Prepared
from ...models.preparation.regressors import usable_regressors
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import BACKTESTS, LATEST, LINEUPS, ORIGINS, Origins
from ..chain import batch_stage
from ..findings import Finding
from ..results.paths import add_backtest
from ..rows import Rows


@batch_stage
def backtest(batch: Batch) -> None:
    """Forecast the past from each cutoff, with only what was known there."""
    latest, origins, lineups = batch.load(LATEST), batch.load(ORIGINS), batch.load(LINEUPS)
    rows = Rows("backtest")
    findings: list[Finding] = []
    backtests: dict[str, Backtest] = {}
    for series in batch.series():
        name, past = series.unique_id, origins[series.unique_id]
        result = backtests[name] = run_backtest(
            lineups[name].models, series.history, past.known, series.horizon, past.schedule
        )
        add_backtest(rows, series, result)
        findings += _findings(series, past, latest[name], result)
    batch.save(BACKTESTS, backtests)
    batch.write("backtest", rows, findings=findings)


def _findings(
    series: Series, past: Origins, latest: Prepared, result: Backtest
) -> Iterator[Finding]:
    name, origins = series.unique_id, len(past.known)
    if origins == 0 and past.schedule.origins != 0:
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
        at_the_end = usable_regressors(latest.sample)[1]
        notes = (note for known in past.known for note in usable_regressors(known.sample)[1])
        for note in dict.fromkeys(note for note in notes if note not in at_the_end):
            message = f"At early backtest origins, the {note}."
            yield Finding("info", "regressor_dropped_early", message, name, {"note": note})
