"""Turns the finished work into a run in the store."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from ..batch.folders import Batches
from ..chain import run_stage
from ..errors import UserError
from ..judgement.revising import revised_run
from ..learning.pretrained import VERSIONS
from ..provenance import versions
from ..report import ReportFiles
from ..settings import Settings
from ..sources.guarding import as_recorded
from ..sources.locating import STORED_RUN, kept_run
from ..store import Manifest, RunInfo, publishing
from ..tables import read_table, table_parts
from ..workspace.context import RunContext
from ..workspace.folder import sweep

log = logging.getLogger("prever.run")


@dataclass(frozen=True)
class PublishedRun:
    store: Path
    manifest: Manifest
    report: ReportFiles | None = None


@run_stage
def publish(batches: Batches, settings: Settings, run: RunContext) -> PublishedRun:
    """Store the run whole, with every setting, unless no series has a forecast."""
    workspace, store, folders = run.workspace, settings.store, batches.folders
    n_forecast = _count_series(folders, "forecasts")
    if not n_forecast:
        cause = _commonest_error([batch.folder for batch in batches])
        workspace.discard()
        raise UserError(f"No series could be forecast. {cause}".strip())
    recorded = as_recorded(settings)
    source, revised = recorded["input"], revised_run(settings)
    about = RunInfo(
        job=settings.job,
        source=source or "DataFrame",
        input_hash=batches.input_hash,
        settings=recorded,
        versions=versions()
        | (batches.load(VERSIONS) if settings.with_chronos and not revised else {}),
        dated=batches.dated,
        last_period=batches.last_period,
        n_series=_count_series(folders, "series"),
        n_forecast=n_forecast,
        scheduled=settings.scheduled,
        request_id=run.request_id,
        repeats=source[len(STORED_RUN) :] if source and source.startswith(STORED_RUN) else None,
    )
    if revised:  # its data and its models' results are that run's
        kept = {
            name: getattr(revised, name) for name in ("source", "versions", "repeats", "scheduled")
        }
        recorded["overrides"] = settings.overrides or revised.settings.get("overrides")
        if kept_run(settings.scenarios, settings):
            recorded["scenarios"] = revised.settings.get("scenarios")
        about = about.model_copy(update=kept | {"revises": revised.run_id, "settings": recorded})
    threads = run.engine.worker_count
    manifest = publishing.publish(folders, store, about, workspace.folder, run.timings, threads)
    workspace.discard()
    sweep(store)
    log.info("Published run %s of job %s in %s.", manifest.run_id, manifest.job, store)
    return PublishedRun(store, manifest)


def _count_series(folders: Sequence[Path], table: str) -> int:
    parts = (part for folder in folders for part in table_parts(folder, table))
    names = (pq.ParquetFile(part).read(["unique_id"])[0] for part in parts)
    return len({name for column in names for name in column.unique().to_pylist()})


def _commonest_error(batches: Sequence[Path]) -> str:
    findings = pd.concat([read_table(batch, "validation") for batch in batches])
    messages = Counter(findings.loc[findings["severity"] == "error", "message"])
    return messages.most_common(1)[0][0] if messages else ""
