"""Prepares each series as it was known at each cutoff, and as it is now."""

from collections.abc import Iterator

import numpy as np

from ...models.evaluation.schedule import Schedule
from ...models.interface import Periods
from ...models.preparation.history import Prepared
from ...models.preparation.zeros import launch
from ..batch.folders import Batch
from ..batch.series import Series
from ..batch.slots import LATEST, ORIGINS, Origins
from ..calendar import period_label
from ..chain import batch_stage
from ..findings import Finding
from ..results.effects import add_effects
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
    effects, assumptions = Rows("effects"), Rows("assumptions")
    findings: list[Finding] = []
    latest: dict[str, Prepared] = {}
    origins: dict[str, Origins] = {}
    for series in batch.series():
        name, history = series.unique_id, series.history
        place = series.place
        cutoffs = place.cutoffs if place else schedule.cutoffs(history, series.horizon)
        origins[name] = Origins(schedule, schedule.prepare(history, cutoffs))
        latest[name] = schedule.latest(history)
        _add_adjustments(adjustments, series, latest[name])
        add_effects(effects, assumptions, series, latest[name])
        for driver, days in history.occasions.items():
            special_days.add(name, ds=np.append(series.ds, series.future_ds)[days], driver=driver)
        findings += _findings(series, latest[name])
    batch.save(LATEST, latest)
    batch.save(ORIGINS, origins)
    batch.write("clean", adjustments, special_days, effects, assumptions, findings=findings)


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
    name = series.unique_id
    for kind, wording in _ADJUSTED.items():
        positions = [found.position for found in latest.adjustments if found.kind == kind]
        if positions:
            detail = {"periods": _labels(series, series.ds[positions]), "count": len(positions)}
            yield Finding("warning", kind, wording.format(**detail), name, detail)
    if latest.jump is not None:
        wording = (
            "The series jumped in {period}. It is too soon to tell a spike from a new level, "
            "so the limits cover both."
        )
        detail = {"period": _labels(series, series.ds[[latest.jump.position]])}
        yield Finding("warning", "latest_unusual", wording.format(**detail), name, detail)
    if latest.unseen.any():
        wording = (
            "This part of the season has never been observed: {periods}. The forecast there is a "
            "guess, and its limits are wide."
        )
        detail = {"periods": _labels(series, series.future_ds[latest.unseen])}
        yield Finding("warning", "never_seen", wording.format(**detail), name, detail)


def _labels(series: Series, periods: Periods) -> str:
    labels = [period_label(period, series.frequency) for period in periods[-12:]]
    return ("… " if len(periods) > 12 else "") + ", ".join(labels)
