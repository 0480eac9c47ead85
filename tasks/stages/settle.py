"""Stores the reconciled forecasts as `final`, with their backtest and its evidence."""

from dataclasses import replace

import numpy as np

from ...models.combination.ensemble import FINAL
from ...models.evaluation.levels import at_levels, nested
from ..batch.folders import Batch
from ..batch.slots import FINALS, SETTLED, UNRECONCILED, Final
from ..chain import batch_stage, only_with
from ..hierarchy.origins import load_reconciled
from ..results.accuracy import add_accuracy
from ..results.comparisons import add_final_comparisons
from ..results.paths import add_backtest, add_forecasts
from ..results.record import add_record_tests
from ..rows import Rows
from ..schemas import STATISTICAL
from ..settings import BacktestOptions, LimitOptions, LossOptions, OverrideOptions

RECONCILIATION = "reconciliation"


@only_with("hierarchy")
@batch_stage
def settle(
    batch: Batch,
    options: LossOptions,
    limits: LimitOptions,
    schedule: BacktestOptions,
    judged: OverrideOptions,
) -> None:
    """What reconciling changed is one more driver of the forecast."""
    finals, forecasts = batch.load(FINALS), Rows("forecasts", limits.levels)
    tables = list(map(Rows, ("backtest", "accuracy", "comparisons", "diagnostics", "drivers")))
    backtest, accuracy, comparisons, diagnostics, drivers = tables
    placed = [(s, s.place.node) for s in batch.series() if s.place and s.unique_id in finals]
    reconciled = load_reconciled(batch.panel, [node for _, node in placed])
    settled: dict[str, Final] = {}
    for (series, _), paths in zip(placed, reconciled, strict=True):
        name, before = series.unique_id, finals[series.unique_id]
        paths, levels = paths[-len(before.paths) :], limits.all_levels
        ahead = nested(at_levels(paths[None, -1], levels), before.floors[-1], levels)
        add_forecasts(forecasts, series, [STATISTICAL if judged.overrides else FINAL], ahead)
        moved = paths[-1, 0] - before.paths[-1, 0]
        ds = series.future_ds[moved != 0]
        drivers.add(name, ds=ds, driver=RECONCILIATION, contribution=moved[moved != 0])

        tested = replace(before.rivals, models=(FINAL,), paths=paths[None, :-1])
        add_backtest(backtest, series, tested)
        add_accuracy(accuracy, series, tested)
        models = (FINAL, UNRECONCILED, *before.rivals.models[1:])
        together = np.concatenate([tested.paths, before.rivals.paths])
        rivals = replace(tested, models=models, paths=together)
        add_record_tests(diagnostics, series, rivals, [FINAL])
        add_final_comparisons(comparisons, name, rivals, options.loss, bool(schedule.window))
        settled[name] = replace(before, paths=paths, rivals=tested)
    batch.save(SETTLED, settled)
    batch.write("settle", forecasts, *tables)
