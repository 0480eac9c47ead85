"""Makes every combination and `final`, backtested like any model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...models.combination import ensemble
from ...models.combination.circumstances import in_circumstances
from ...models.combination.ensemble import FINAL, Combinations
from ...models.combination.lineup import BENCHMARKS
from ...models.drivers import BASELINE, split_forecast
from ...models.evaluation.backtest import Backtest, floored
from ...models.evaluation.levels import at_levels, nested
from ...models.interface import Array
from ...models.preparation.history import Prepared
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import (
    BACKTESTS,
    FINALS,
    FORECASTS,
    LATEST,
    LINEUPS,
    ORIGINS,
    UNRECONCILED,
    Final,
    Lineups,
)
from ..chain import batch_stage
from ..findings import Finding
from ..results.accuracy import add_accuracy
from ..results.comparisons import add_final_comparisons
from ..results.paths import add_backtest, add_forecasts
from ..results.record import add_record_tests
from ..rows import Rows
from ..settings import LimitOptions, LossOptions


@batch_stage
def combine(batch: Batch, options: LossOptions, limits: LimitOptions) -> None:
    """Weigh the members into `final` and the other combinations, and backtest those too."""
    latest, origins, lineups = batch.load(LATEST), batch.load(ORIGINS), batch.load(LINEUPS)
    backtests, own_forecasts = batch.load(BACKTESTS), batch.load(FORECASTS)
    names = (
        "forecasts",
        "weights",
        "backtest",
        "accuracy",
        "comparisons",
        "diagnostics",
        "drivers",
    )
    tables = [Rows(name, limits.levels if name == "forecasts" else ()) for name in names]
    forecasts, weights, backtest_rows, accuracy, comparisons, diagnostics, drivers = tables
    findings: list[Finding] = []
    finals: dict[str, Final] = {}
    for series in batch.series():
        name = series.unique_id
        lineup, members = lineups[name], backtests[name]
        prepared = [*origins[name].known, latest[name]]
        combined = ensemble.combine(
            members,
            own_forecasts[name].plain,
            [len(known.sample) for known in prepared],
            len(series.y),
            [*lineup.at_origins, lineup.latest],
            options.loss,
        )
        findings += _findings(name, latest[name], lineup, combined)
        paths = floored(in_circumstances(combined.paths, prepared), prepared)
        if np.isnan(paths[-1, -1]).any():
            continue
        own = UNRECONCILED if series.place else FINAL
        labels = tuple(own if m == FINAL else f"combo_{m}" for m in combined.methods)
        levels = limits.all_levels
        ahead = nested(at_levels(paths[:, -1], levels), latest[name].floor, levels)
        every_path = np.concatenate([own_forecasts[name].asked, ahead])
        add_forecasts(forecasts, series, (*members.models, *labels), every_path)
        _add_drivers(drivers, series, latest[name], paths[-1, -1, 0])
        _add_weights(weights, name, lineup, combined)
        tested = replace(members, models=labels, paths=paths[:, :-1])
        add_backtest(backtest_rows, series, tested)
        add_accuracy(accuracy, series, tested)
        rivals, sliding = _beside_benchmarks(tested, members), bool(origins[name].schedule.window)
        finals[name] = Final.of(paths[-1], prepared, series.season, rivals)
        if not series.place:  # `settle` tests the reconciled forecast instead
            add_record_tests(diagnostics, series, rivals, [FINAL])
            add_final_comparisons(comparisons, name, rivals, options.loss, sliding)
    batch.save(FINALS, finals)
    batch.write("combine", *tables, findings=findings)


def _beside_benchmarks(tested: Backtest, members: Backtest) -> Backtest:
    benchmarks = members.paths[[members.models.index(name) for name in BENCHMARKS]]
    paths = np.concatenate([tested.paths[-1:], benchmarks])
    return replace(tested, models=(FINAL, *BENCHMARKS), paths=paths)


def _add_drivers(rows: Rows, series: Series, latest: Prepared, forecast: Array) -> None:
    """Only the baseline has a row where it is zero."""
    occasions = {name: days[len(series.y) :] for name, days in series.history.occasions.items()}
    for driver, part in split_forecast(forecast, latest, occasions).items():
        kept = (part != 0) | (driver == BASELINE)
        rows.add(
            series.unique_id, ds=series.future_ds[kept], driver=driver, contribution=part[kept]
        )


def _add_weights(rows: Rows, name: str, lineup: Lineups, combined: Combinations) -> None:
    latest, models = combined.weights[:, -1], list(lineup.models)
    shown = np.flatnonzero(latest.any(axis=0) | np.isin(models, lineup.latest))
    rows.add(
        name,
        method=[method for method in combined.methods for _ in shown],
        model=[models[i] for i in shown] * len(combined.methods),
        weight=latest[:, shown].ravel(),
    )


def _findings(
    name: str, latest: Prepared, lineup: Lineups, combined: Combinations
) -> Iterator[Finding]:
    models = np.array(list(lineup.models))
    for model in models[combined.wild[-1]].tolist():
        message = f"The forecast of {model} is implausibly far from the others, and was left out."
        yield Finding("warning", "wild_member", message, name, {"model": model})
    if np.isnan(combined.paths[-1, -1]).any():
        message = "No model could forecast the series; the `fits` table has each one's reason."
        yield Finding("error", "no_forecast", message, name)
        return
    for model in models[combined.weights[-1, -1] > 0].tolist():
        if model not in lineup.latest and np.ptp(latest.sample.observed) > 0:
            message = f"No chosen model gave a usable forecast, so `final` is that of {model}."
            yield Finding("warning", "fallback", message, name, {"model": model})
