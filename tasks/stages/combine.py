"""The combine stage: every combination and `final`, backtested like any model."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...models.combination import ensemble
from ...models.combination.ensemble import FINAL, Combinations
from ...models.combination.lineup import BENCHMARKS
from ...models.evaluation.backtest import Backtest, floored
from ..batch.plan import Plan
from ..batch.series import Batch, Series
from ..findings import Finding
from ..results.accuracy import add_accuracy
from ..results.paths import add_backtest, add_forecasts
from ..rows import Rows
from ..settings import ForecastOptions
from .compare import add_final_comparisons


def combine(folder: Path, options: ForecastOptions) -> None:
    batch = Batch(folder)
    plans, backtests, latest = (batch.load(name) for name in ("plans", "backtests", "forecasts"))
    names = ("forecasts", "weights", "backtest", "accuracy", "comparisons")
    forecasts, weights, backtest_rows, accuracy, comparisons = tables = [Rows(n) for n in names]
    findings: list[Finding] = []
    for series in batch.series():
        name = series.unique_id
        plan: Plan = plans[name]
        members: Backtest = backtests[name]
        prepared = [*plan.origins, plan.latest]
        combined = ensemble.combine(
            members,
            latest[name],
            [len(known.sample) for known in prepared],
            len(series.y),
            plan.lineups,
            options.loss,
        )
        findings += _findings(series, plan, combined)
        paths = floored(ensemble.with_closures(combined.paths, prepared), prepared)
        if np.isnan(paths[-1, -1]).any():
            continue
        labels = tuple(m if m == FINAL else f"combo_{m}" for m in combined.methods)
        every_path = np.concatenate([latest[name], paths[:, -1]])
        add_forecasts(forecasts, series, (*members.models, *labels), every_path)
        _add_weights(weights, series, plan, combined)
        tested = replace(members, models=labels, paths=paths[:, :-1])
        add_backtest(backtest_rows, series, tested)
        add_accuracy(accuracy, series, tested)
        add_final_comparisons(comparisons, series, _beside_benchmarks(tested, members), options)
    batch.write("combine", *tables)
    batch.write_findings("combine", findings)


def _beside_benchmarks(tested: Backtest, members: Backtest) -> Backtest:
    benchmarks = members.paths[[members.models.index(name) for name in BENCHMARKS]]
    paths = np.concatenate([tested.paths[-1:], benchmarks])
    return replace(tested, models=(FINAL, *BENCHMARKS), paths=paths)


def _add_weights(rows: Rows, series: Series, plan: Plan, combined: Combinations) -> None:
    latest = combined.weights[:, -1]
    shown = np.flatnonzero(latest.any(axis=0) | np.isin(plan.models, plan.lineups[-1]))
    rows.add(
        series.unique_id,
        method=[method for method in combined.methods for _ in shown],
        model=[plan.models[i] for i in shown] * len(combined.methods),
        weight=latest[:, shown].ravel(),
    )


def _findings(series: Series, plan: Plan, combined: Combinations) -> Iterator[Finding]:
    name = series.unique_id
    for model in np.array(plan.models)[combined.wild[-1]].tolist():
        message = f"The forecast of {model} is implausibly far from the others, and was left out."
        yield Finding("warning", "wild_member", message, name, {"model": model})
    if np.isnan(combined.paths[-1, -1]).any():
        message = "No model could forecast the series; the `fits` table has each one's reason."
        yield Finding("error", "no_forecast", message, name)
        return
    for model in np.array(plan.models)[combined.weights[-1, -1] > 0].tolist():
        if model not in plan.lineups[-1] and np.ptp(plan.latest.sample.observed) > 0:
            message = f"No chosen model gave a usable forecast, so `final` is that of {model}."
            yield Finding("warning", "fallback", message, name, {"model": model})
