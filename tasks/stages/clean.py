"""Prepares each series as it was known at each cutoff, and as it is now."""

from collections.abc import Iterator

import numpy as np

from ...models.evaluation.backtest import Schedule
from ...models.preparation.history import Prepared
from ...models.preparation.zeros import launch
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import LATEST, ORIGINS, Origins
from ..calendar import period_label
from ..chain import batch_stage
from ..findings import Finding
from ..rows import Rows
from ..settings import BacktestOptions

_ADJUSTED = {
    "spike": "Spikes, kept from the models: {periods}.",
    "disruption": "Disrupted periods, kept from the models: {periods}.",
    "level_shift": "The level shifted in {periods}; the forecast follows the new level.",
}


@batch_stage
def clean(batch: Batch, options: BacktestOptions) -> None:
    """Estimate the known effects, and keep outliers from the models, anew at each cutoff."""
    schedule = Schedule(**dict(options))
    adjustments, special_days = Rows("adjustments"), Rows("special_days")
    findings: list[Finding] = []
    latest: dict[str, Prepared] = {}
    origins: dict[str, Origins] = {}
    for series in batch.series():
        name, history = series.unique_id, series.history
        cutoffs = schedule.cutoffs(history, series.horizon)
        origins[name] = Origins(schedule, schedule.prepare(history, cutoffs))
        latest[name] = schedule.latest(history)
        _add_adjustments(adjustments, series, latest[name])
        for driver, days in history.occasions.items():
            special_days.add(name, ds=np.append(series.ds, series.future_ds)[days], driver=driver)
        findings += _findings(series, latest[name])
    batch.save(LATEST, latest)
    batch.save(ORIGINS, origins)
    batch.write("clean", adjustments, special_days, findings=findings)


def _add_adjustments(rows: Rows, series: Series, latest: Prepared) -> None:
    name, ds, y = series.unique_id, series.ds, series.y
    before = slice(launch(y))
    rows.add(name, ds=ds[before], kind="pre_launch", y=y[before])
    if (ignored := series.history.ignored) is not None:
        rows.add(name, ds=ds[ignored], kind="ignored", y=y[ignored])
    for found in latest.adjustments:
        t = found.position
        rows.add(name, ds=ds[t], kind=found.kind, y=y[t], expected=found.expected)


def _findings(series: Series, latest: Prepared) -> Iterator[Finding]:
    for kind, wording in _ADJUSTED.items():
        positions = [found.position for found in latest.adjustments if found.kind == kind]
        if positions:
            labels = [period_label(series.ds[t], series.frequency) for t in positions[-12:]]
            periods = ("… " if len(positions) > 12 else "") + ", ".join(labels)
            detail = {"periods": periods, "count": len(positions)}
            yield Finding("warning", kind, wording.format(**detail), series.unique_id, detail)
    if latest.adjustments and latest.adjustments[-1].position == len(series.y) - 1:
        message = (
            "The latest value is far from the usual path and was treated as passing. "
            "If it is the new level, the forecast is wrong until three periods confirm it."
        )
        yield Finding("warning", "latest_unusual", message, series.unique_id)
