"""Accepts each series or sets it aside, and deals them into batches."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.evaluation.schedule import Schedule
from ...models.learning.boosted import FEWEST_OBSERVATIONS
from ..batch.admission import SeriesAsRead, admit
from ..batch.folders import SERIES, Batch, Batches, Folder
from ..batch.series import Series
from ..calendar import spacing_of
from ..chain import run_stage
from ..errors import UserError
from ..findings import Finding
from ..hierarchy.plan import PLAN, Plan
from ..ingest import Panel
from ..learning.pretrained import find_pretrained
from ..rows import Rows
from ..settings import BacktestOptions, LearnOptions, SeriesOptions
from ..tables import write_table
from ..workspace.context import RunContext
from .ingest import Ingested

log = logging.getLogger("prever.run")

_BATCH_SERIES = 40
_BATCH_ROWS = 50_000
_PERIODS_PER_SERIES = 500
"""A batch of long series holds fewer of them, so that memory and waiting stay bounded."""


@dataclass(frozen=True)
class _Verdict:
    read: SeriesAsRead
    series: Series | None
    findings: list[Finding]


@run_stage
def validate(
    ingested: Ingested,
    options: SeriesOptions,
    backtest: BacktestOptions,
    learning: LearnOptions,
    run: RunContext,
) -> Batches:
    """Check each series, or take over the batches of an interrupted run of the same work."""
    workspace, engine = run.workspace, run.engine
    if learning.with_chronos:
        find_pretrained(learning.pretrained_model)  # to fail now, and not after the backtest
    engine.start_workers(ingested.n_series, ingested.n_rows)
    resumed = workspace.take_over(ingested.key)
    folder = workspace.folder / "batches" / "panel"
    batches = Batches(folder, ingested.dated, 0, ingested.input_hash, ingested.last_period)
    if resumed:
        engine.notice("Resuming the work of an interrupted run.")
        batches = replace(batches, count=len(workspace.plan()[1]) - 1)
    else:
        folder.mkdir(parents=True)
        size, schedule = _batch_size(ingested, engine.worker_count), Schedule(**dict(backtest))
        plan = (
            Folder(ingested.folder, ingested.dated).load(PLAN) if ingested.has_hierarchy else None
        )
        panel = Panel.load(ingested.folder)
        groups = _groups(each_series(panel, learning.with_boosted), size)
        batches = _deal(panel, batches, groups, options, schedule, plan)
        workspace.save_plan(ingested.key, batches.folders)
    log.info("Batches: %d. Workers: %d.", batches.count, engine.worker_count)
    return batches


def _batch_size(ingested: Ingested, workers: int) -> int:
    """As large as memory allows, then evened out so that the workers finish together."""
    needed = max(ingested.n_series / _BATCH_SERIES, ingested.n_rows / _BATCH_ROWS, 1)
    return max(1, math.ceil(ingested.n_series / (math.ceil(needed / workers) * workers)))


def _deal(
    panel: Panel,
    batches: Batches,
    groups: Iterator[list[SeriesAsRead]],
    options: SeriesOptions,
    schedule: Schedule,
    plan: Plan | None,
) -> Batches:
    from_reader: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in panel.findings:
        from_reader[finding.unique_id].append(finding)

    from_reader[None] += _about_holidays(panel, options.country)
    count, accepted, first_refusal = 0, 0, None
    admitting = plan.admit if plan else admit
    for group in groups:
        verdicts = []
        for read in group:
            series, more = admitting(read, options, schedule) if len(read.y) else (None, [])
            verdicts.append(_Verdict(read, series, [*from_reader[read.unique_id], *more]))
            accepted += series is not None
            if series is None and first_refusal is None:
                first_refusal = f"{read.unique_id!r}: {_reason(verdicts[-1])}"
        _write(batches.batch(count), verdicts, [] if count else from_reader[None])
        count += 1
    if not accepted:
        raise UserError(f"No series can be forecast. {first_refusal or 'The input has none.'}")
    write_table(batches.folder, "events", panel.events, "validate", panel.dated)
    if plan:
        plan.record(batches)
    return replace(batches, count=count)


def _about_holidays(panel: Panel, country: str | None) -> list[Finding]:
    if country and not panel.dated:
        message = "The series have no dates, so --country brings them no holidays."
        return [Finding("warning", "country_unused", message)]
    frequencies = set(panel.frequencies.values())
    if panel.dated and not country and any(spacing_of(name).days < 100 for name in frequencies):
        message = "No public holidays were used. To add them, give a country: --country BR-SP."
        return [Finding("info", "no_country", message)]
    return []


def each_series(panel: Panel, learns: bool) -> Iterator[SeriesAsRead]:
    ds, y = panel.observations["ds"].to_numpy(), panel.observations["y"].to_numpy(float)
    spans = _spans(panel.observations)
    regressors = panel.regressors.groupby("unique_id", sort=False).indices
    events = panel.events.groupby(panel.events["unique_id"].fillna(""), sort=False).indices
    none = np.zeros(0, np.intp)
    ends: dict[str, Any] = {}
    observed: Counter[str] = Counter()
    for name, rows in spans.items():
        frequency, end = panel.frequencies[name], ds[rows.stop - 1]
        ends[frequency] = max(ends.get(frequency, end), end)
        observed[frequency] += int(np.sum(~np.isnan(y[rows])))
    replayed = any(finding.check == "known_ahead" for finding in panel.findings)
    unread = {finding.unique_id for finding in panel.findings if finding.severity == "error"}
    for name in sorted(spans.keys() | {name for name in unread if name is not None}):
        rows, frequency = spans.get(name, slice(0, 0)), panel.frequencies.get(name, "unknown")
        own = panel.regressors.iloc[regressors[name]] if name in regressors else None
        keys = panel.keys.get(name, {})
        chosen = np.append(events.get("", none), events.get(name, none))
        yield SeriesAsRead(
            name,
            keys,
            frequency,
            ds[rows],
            y[rows],
            own,
            ends.get(frequency),
            panel.clocks.get(name),
            panel.events.iloc[chosen] if len(chosen) else None,
            replayed,
            learns
            and observed[frequency] >= FEWEST_OBSERVATIONS
            and ends[frequency] in ds[rows][-1:],
        )


def _spans(observations: pd.DataFrame) -> dict[str, slice]:
    codes, names = pd.factorize(observations["unique_id"])
    edges = np.append(np.flatnonzero(np.diff(codes, prepend=-1)), len(codes))
    return {name: slice(edges[i], edges[i + 1]) for i, name in enumerate(names)}


def _groups(series: Iterator[SeriesAsRead], batch_size: int) -> Iterator[list[SeriesAsRead]]:
    group: list[SeriesAsRead] = []
    periods = 0
    for read in series:
        group.append(read)
        periods += len(read.y)
        if len(group) >= batch_size or periods >= batch_size * _PERIODS_PER_SERIES:
            yield group
            group, periods = [], 0
    if group:
        yield group


def _reason(verdict: _Verdict) -> str:
    return " ".join(finding.message for finding in verdict.findings if finding.severity == "error")


def _write(batch: Batch, verdicts: Sequence[_Verdict], about_input: list[Finding]) -> None:
    batch.folder.mkdir()
    batch.save(SERIES, [verdict.series for verdict in verdicts if verdict.series])
    names = ("series", "keys", "clocks", "observations", "regressors")
    summary, keys, clocks, observations, regressors = tables = [Rows(name) for name in names]
    for verdict in verdicts:
        read, series = verdict.read, verdict.series
        keys.add(read.unique_id, name=list(read.keys), value=list(read.keys.values()))
        if read.clock:
            clocks.add(read.unique_id, **read.clock._asdict())
        observations.add(read.unique_id, ds=read.ds, y=read.y)
        if read.regressors is not None:
            columns = {name: read.regressors[name].to_numpy() for name in ("ds", "name", "value")}
            regressors.add(read.unique_id, **columns)
        summary.add(
            read.unique_id,
            frequency=read.frequency,
            season=series.season if series else 1,
            n_periods=len(read.y),
            n_missing=np.isnan(read.y).sum(),
            first_ds=_date(read.ds, 0),
            last_ds=_date(read.ds, -1),
            horizon=series.horizon if series else 0,
            status="accepted" if series else "set_aside",
            reason=None if series else _reason(verdict),
        )
    findings = [*about_input, *(finding for verdict in verdicts for finding in verdict.findings)]
    batch.write("validate", *tables, findings=findings)


def _date(ds: NDArray[Any], position: int) -> Any:
    return ds[position] if len(ds) else None
