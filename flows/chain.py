"""The pipeline, written once. The engine decides whether its stages are Prefect tasks.

ingest -> validate -> [ stationarity -> identify -> fit -> backtest -> compare -> combine ]
       -> monitor -> publish -> report            [ ... ] once for each batch of series
"""

import errno
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ..tasks import steps
from ..tasks.errors import RunFailed, UserError
from ..tasks.monitor.comparing import monitor
from ..tasks.report import ReportFiles, write_report
from ..tasks.settings import Settings
from ..tasks.sources import resolve_input
from ..tasks.stages.chain import validate
from ..tasks.store import Manifest, Store
from ..tasks.store.publishing import publish
from ..tasks.workspace.checkpoints import finished_stages
from ..tasks.workspace.folder import Workspace, sweep
from .engines.direct import Engine
from .engines.workers import WorkersDied

Result = TypeVar("Result")

log = logging.getLogger("prever.run")

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Outcome:
    store: Path
    manifest: Manifest
    report: ReportFiles | None


def run_chain(
    settings: Settings, engine: Engine, frame: pd.DataFrame | None = None, report: bool = True
) -> Outcome:
    """`frame` takes the place of `settings.input`."""
    settings = with_absolute_paths(settings)
    engine.check(settings)
    Store(settings.store).runs()  # refuses a newer format before any work is done
    if report:
        steps.check_reports_folder(settings.reports)
    with closing(engine):
        workspace = Workspace.create(settings.store)
        try:
            with _explaining_faults("Nothing was published. The same command will resume."):
                manifest = _forecast_and_publish(settings, engine, frame, workspace)
            workspace.discard()
        finally:
            workspace.release()
        sweep(settings.store)
        run_id = manifest.run_id
        log.info("Published run %s of job %s in %s.", run_id, manifest.job, settings.store)
        files = _report(settings, engine, run_id) if report else None
    return Outcome(settings.store, manifest, files)


def with_absolute_paths(settings: Settings) -> Settings:
    return settings.model_copy(
        update={
            "input": settings.input and resolve_input(settings.input),
            "store": settings.store.expanduser().absolute(),
            "reports": settings.reports.expanduser().absolute(),
        }
    )


def _forecast_and_publish(
    settings: Settings, engine: Engine, frame: pd.DataFrame | None, workspace: Workspace
) -> Manifest:
    timings: dict[str, float] = {}

    def stage(name: str, work: Callable[[], Result]) -> Result:
        started = time.perf_counter()
        engine.show(name)
        result = engine.call(name, work)
        timings[name] = round(time.perf_counter() - started, 3)
        return result

    ingested = stage("ingest", lambda: steps.ingest(settings, frame, workspace.folder))
    log.info("Read %d series, up to %s.", ingested.n_series, ingested.last_period)
    for warning in ingested.warnings:
        log.warning("%s", warning)
    options = steps.forecast_options(settings)
    workers = engine.start_workers(settings, ingested)

    def plan_batches() -> list[Path]:
        if workspace.take_over(ingested.key):
            engine.notice("Resuming the work of an interrupted run.")
        else:
            size = steps.batch_size(ingested, workers)
            batches = validate(ingested.folder, workspace.folder / "batches", options, size)
            workspace.save_plan(ingested.key, batches)
        return workspace.plan()[1]

    batches = stage("validate", plan_batches)
    log.info("Batches: %d. Workers: %d.", len(batches), workers)
    engine.forecast(batches, options, workers)
    timings |= _batch_timings(batches)
    try:
        run = steps.describe_run(settings, ingested, batches)
    except UserError:
        workspace.discard()
        raise

    store, alerts = settings.store, workspace.fresh("monitor")
    stage(
        "monitor", lambda: monitor(batches, store, run.job, alerts, run.scheduled, run.input_hash)
    )
    folders = [*batches, alerts]
    return stage(
        "publish", lambda: publish(folders, store, run, workspace.folder, timings, workers)
    )


def _batch_timings(batches: list[Path]) -> dict[str, float]:
    """Summed over the batches, so with several workers they exceed the time on the clock."""
    seconds: Counter[str] = Counter()
    for batch in batches:
        seconds.update(finished_stages(batch))
    return {stage: round(total, 3) for stage, total in seconds.items()}


def _report(settings: Settings, engine: Engine, run_id: str) -> ReportFiles:
    engine.show("report")
    with _explaining_faults(
        f"The run was published; `prever report --run {run_id}` writes its report."
    ):
        store, reports = settings.store, settings.reports
        return engine.call(
            "report", lambda: write_report(store, run_id, reports, beside=engine.beside)
        )


@contextmanager
def _explaining_faults(consequence: str) -> Iterator[None]:
    try:
        yield
    except WorkersDied as error:
        raise RunFailed(f"{error} {consequence}") from None
    except OSError as error:
        if error.errno in _DISK_FULL:
            raise RunFailed(f"The disk is full. Free some space. {consequence}") from None
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO):
            raise RunFailed(f"A file cannot be used: {error}. {consequence}") from None
        raise
