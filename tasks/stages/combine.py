"""Makes every combination and `final`, backtested like any model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...models.combination import ensemble
from ...models.combination.circumstances import in_circumstances
from ...models.combination.counts import with_count_limits
from ...models.combination.ensemble import FINAL, Combinations
from ...models.combination.lineup import BENCHMARKS, is_young
from ...models.combination.race import Race
from ...models.drivers import BASELINE, split_forecast
from ...models.evaluation.backtest import Backtest, floored
from ...models.evaluation.levels import at_levels, nested
from ...models.interface import Array
from ...models.preparation.history import Prepared
from ...models.registry import BOOSTED, OF_THE_PANEL, REGISTRY
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import FINALS, FORECASTS, UNRECONCILED, Final
from ..chain import batch_stage
from ..findings import Finding
from ..learning.entrants import Entrants, entrants
from ..learning.pooling import POOLED
from ..results.accuracy import add_accuracy
from ..results.comparisons import add_final_comparisons
from ..results.paths import add_backtest, add_forecasts
from ..results.record import add_record_tests
from ..rows import Labels, Rows
from ..schemas import STATISTICAL
from ..settings import BacktestOptions, LimitOptions, LossOptions, OverrideOptions

_TABLES = (
    "forecasts",
    "fits",
    "weights",
    "horizon_weights",
    "backtest",
    "accuracy",
    "comparisons",
    "diagnostics",
    "drivers",
)


@batch_stage
def combine(
    batch: Batch,
    options: LossOptions,
    limits: LimitOptions,
    schedule: BacktestOptions,
    judged: OverrideOptions,
) -> None:
    """Weigh the members into `final` and the other combinations, and backtest those too."""
    pooled, forecasts, levels = batch.panel.load(POOLED), batch.load(FORECASTS), limits.all_levels
    rows = {name: Rows(name, limits.levels if name == "forecasts" else ()) for name in _TABLES}
    findings: list[Finding] = []
    finals: dict[str, Final] = {}
    for own in entrants(batch):
        series, prepared, members, race = own.series, own.prepared, own.backtest, own.race()
        name, latest = series.unique_id, prepared[-1]
        combined = ensemble.combine(
            race, options.loss, pooled.tilts_of(own), pooled.widenings_of(own)
        )
        findings += _findings(own, race, combined)
        paths = floored(in_circumstances(combined.paths, prepared), prepared)
        if np.isnan(paths[-1, -1]).any():
            continue
        final = UNRECONCILED if series.place else FINAL
        labels = tuple(final if m == FINAL else f"combo_{m}" for m in combined.methods)
        asked = forecasts[name].asked
        learned = at_levels(own.latest[len(asked) :], levels)
        ahead = nested(at_levels(paths[:, -1], levels), latest.floor, levels)
        every_path = np.concatenate(
            [asked, nested(learned, latest.floor, levels), with_count_limits(ahead, latest, levels)]
        )
        names = [STATISTICAL if judged.overrides and m == FINAL else m for m in labels]
        add_forecasts(rows["forecasts"], series, (*members.models, *names), every_path)
        _add_learned(rows, own, len(asked))
        seen = _as_seen(latest, members.models, combined.weights[-1, -1])
        _add_drivers(rows["drivers"], series, seen, paths[-1, -1, 0])
        _add_weights(rows, own, combined)
        past = paths[:, :-1].copy()
        for origin, known in enumerate(prepared[:-1]):
            past[:, origin] = with_count_limits(past[:, origin], known)
        tested = replace(members, models=labels, paths=past)
        add_backtest(rows["backtest"], series, tested)
        add_accuracy(rows["accuracy"], series, tested)
        rivals = _beside_benchmarks(tested, members)
        finals[name] = Final.of(paths[-1], prepared, series.season, rivals)
        if not series.place:  # `settle` tests the reconciled forecast instead
            add_record_tests(rows["diagnostics"], series, rivals, [FINAL])
            sliding = bool(schedule.window)
            add_final_comparisons(rows["comparisons"], name, rivals, options.loss, sliding)
    batch.save(FINALS, finals)
    batch.write("combine", *rows.values(), findings=findings)


def _add_learned(rows: dict[str, Rows], own: Entrants, first: int) -> None:
    """The panel's models, from position `first` on, get the rows that others have by now."""
    models, paths = own.backtest.models[first:], own.backtest.paths[first:]
    add_backtest(rows["backtest"], own.series, replace(own.backtest, models=models, paths=paths))
    for model, path in zip(models, own.latest[first:], strict=True):
        if not np.isnan(path).any():
            note = f"{OF_THE_PANEL[model]}."
            rows["fits"].add(
                own.series.unique_id,
                model=model,
                status="ok",
                spec=model,
                transform="none",
                note=note,
            )


def _beside_benchmarks(tested: Backtest, members: Backtest) -> Backtest:
    benchmarks = members.paths[[members.models.index(name) for name in BENCHMARKS]]
    paths = np.concatenate([tested.paths[-1:], benchmarks])
    return replace(tested, models=(FINAL, *BENCHMARKS), paths=paths)


def _as_seen(latest: Prepared, models: Sequence[str], weights: Array) -> Prepared:
    """Yardsticks take the data as read, so a forecast of theirs owes nothing to known effects."""
    entries = [REGISTRY.get(model) for model, weight in zip(models, weights, strict=True) if weight]
    if all(entry and entry.yardstick for entry in entries):
        return replace(latest, sample=replace(latest.sample, effects=None))
    return latest


def _add_drivers(rows: Rows, series: Series, latest: Prepared, forecast: Array) -> None:
    """Only the baseline has a row where it is zero."""
    occasions = {name: days[len(series.y) :] for name, days in series.history.occasions.items()}
    for driver, part in split_forecast(forecast, latest, occasions).items():
        kept = (part != 0) | (driver == BASELINE)
        rows.add(
            series.unique_id, ds=series.future_ds[kept], driver=driver, contribution=part[kept]
        )


def _add_weights(rows: dict[str, Rows], own: Entrants, combined: Combinations) -> None:
    name, latest, models = own.series.unique_id, combined.weights[:, -1], own.backtest.models
    shown = np.flatnonzero(latest.any(axis=0) | np.isin(models, own.lineups[-1]))
    rows["weights"].add(
        name,
        method=[method for method in combined.methods for _ in shown],
        model=[models[i] for i in shown] * len(combined.methods),
        weight=latest[:, shown].ravel(),
    )
    model, ahead = np.nonzero(weights := combined.by_horizon[-1])
    rows["horizon_weights"].add(
        name, model=Labels(models, model), horizon=ahead + 1, weight=weights[model, ahead]
    )


def _findings(own: Entrants, race: Race, combined: Combinations) -> Iterator[Finding]:
    name, latest, models = own.series.unique_id, own.prepared[-1], np.array(own.backtest.models)
    for model in models[race.wild[-1]].tolist():
        message = f"The forecast of {model} is implausibly far from the others, and was left out."
        yield Finding("warning", "wild_member", message, name, {"model": model})
    if np.isnan(combined.paths[-1, -1]).any():
        message = "No model could forecast the series; the `fits` table has each one's reason."
        yield Finding("error", "no_forecast", message, name)
        return
    for model in models[combined.weights[-1, -1] > 0].tolist():
        if model not in own.lineups[-1] and np.ptp(latest.sample.observed) > 0:
            message = f"No chosen model gave a usable forecast, so `final` is that of {model}."
            yield Finding("warning", "fallback", message, name, {"model": model})
        elif model == BOOSTED and is_young(latest):
            message = "The history is short, so the forecast leans on what other series do."
            yield Finding("info", "borrowed", message, name)
