"""The identify stage: cleans each series, and searches each model's specifications."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...models.interface import Fitted, ModelError
from ...models.preparation.history import Prepared
from ...models.preparation.regressors import usable_regressors
from ...models.preparation.zeros import launch
from ...models.registry import REGISTRY
from ..batch.plan import Plan, model_named, plan_for
from ..batch.series import Batch, Series
from ..calendar import period_label
from ..findings import Finding
from ..rows import Rows
from ..settings import ForecastOptions

_ADJUSTED = {
    "spike": "Spikes, kept from the models: {periods}.",
    "disruption": "Disrupted periods, kept from the models: {periods}.",
    "level_shift": "The level shifted in {periods}; the forecast follows the new level.",
}


def identify(folder: Path, options: ForecastOptions) -> None:
    batch = Batch(folder)
    candidates, adjustments = Rows("candidates"), Rows("adjustments")
    findings: list[Finding] = []
    plans: dict[str, Plan] = {}
    fits: dict[str, dict[str, Fitted | str]] = {}
    for series in batch.series():
        plan = plans[series.unique_id] = plan_for(series, options)
        _add_adjustments(adjustments, series, plan.latest)
        findings += _adjustment_findings(series, plan.latest)
        findings += _lineup_findings(series, plan)
        outcomes = fits[series.unique_id] = {}
        for name in plan.models:
            try:
                fitted = outcomes[name] = model_named(name, options).fit(plan.latest.sample)
            except ModelError as error:
                outcomes[name] = str(error)
            else:
                _add_candidates(candidates, series, name, fitted)
    batch.save("plans", plans)
    batch.save("fits", fits)
    batch.write("identify", candidates, adjustments)
    batch.write_findings("identify", findings)


def _add_candidates(rows: Rows, series: Series, model: str, fitted: Fitted) -> None:
    tried = fitted.candidates()
    scores = {
        name: np.array([getattr(candidate.likelihood, name) for candidate in tried], float)
        for name in ("loglik", "aic", "aicc", "bic")
    }
    rows.add(
        series.unique_id,
        model=model,
        spec=[candidate.spec for candidate in tried],
        weight=[candidate.weight for candidate in tried],
        selected=[candidate.selected for candidate in tried],
        note=[candidate.note for candidate in tried],
        **{name: np.where(np.isfinite(score), score, np.nan) for name, score in scores.items()},
    )


def _add_adjustments(rows: Rows, series: Series, latest: Prepared) -> None:
    name, ds, y = series.unique_id, series.ds, series.y
    before = slice(launch(y))
    rows.add(name, ds=ds[before], kind="pre_launch", y=y[before])
    if (ignored := series.history.ignored) is not None:
        rows.add(name, ds=ds[ignored], kind="ignored", y=y[ignored])
    for found in latest.adjustments:
        t = found.position
        rows.add(name, ds=ds[t], kind=found.kind, y=y[t], expected=found.expected)


def _adjustment_findings(series: Series, latest: Prepared) -> Iterator[Finding]:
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


def _lineup_findings(series: Series, plan: Plan) -> Iterator[Finding]:
    name = series.unique_id
    if plan.latest.stopped:
        message = "The series has been zero for so long that it is taken to have stopped."
        yield Finding("warning", "stopped", message, name)
    elif plan.latest.intermittent and plan.latest.sample.observed.any():
        yield Finding("info", "intermittent", "Most values are zero: intermittent demand.", name)
    if series.history.x is None:
        return
    for note in usable_regressors(plan.latest.sample)[1]:
        yield Finding("warning", "regressor_dropped", f"The {note}.", name, {"note": note})
    if unaware := [model for model in plan.lineups[-1] if not REGISTRY[model].regressors]:
        detail = {"models": ", ".join(unaware)}
        message = "These models take no regressors: {models}.".format(**detail)
        yield Finding("info", "regressors_unused", message, name, detail)
