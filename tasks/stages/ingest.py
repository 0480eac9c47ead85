"""Reads the input into a regular panel."""

import logging
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..chain import run_stage
from ..ingest import read_panel
from ..ingest.events import with_events
from ..ingest.overrides import read_overrides
from ..ingest.scenarios import drivers_of, read_scenarios
from ..monitor.references import check_advanced
from ..provenance import work_key
from ..settings import (
    EventOptions,
    FolderOptions,
    HierarchyOptions,
    JobOptions,
    OverrideOptions,
    ReadOptions,
    ScenarioOptions,
    SourceOptions,
)
from ..settings.reading import keyed
from ..sources import read_source
from ..sources.locating import kept_run
from ..store import Store
from ..workspace.context import RunContext

log = logging.getLogger("prever.run")


@dataclass(frozen=True)
class Ingested:
    """`key` is the same only for runs that may share their work."""

    folder: Path
    input_hash: str
    key: str
    dated: bool
    last_period: str | None
    n_series: int
    n_rows: int
    has_hierarchy: bool = False


@run_stage
def ingest(
    frame: pd.DataFrame | None,
    source: SourceOptions,
    reading: ReadOptions,
    days: EventOptions,
    judged: OverrideOptions,
    supposed: ScenarioOptions,
    folders: FolderOptions,
    job: JobOptions,
    across: HierarchyOptions,
    run: RunContext,
) -> Ingested:
    """Read the source, or the frame that takes its place."""
    reading = keyed(reading, across.chains)
    if frame is None:
        with tempfile.TemporaryDirectory(dir=run.workspace.folder) as downloads:
            panel = read_source(source, reading, folders.store, Path(downloads))
    else:
        panel = read_panel(frame, reading)
    if days.events:
        panel = with_events(panel, Path(days.events).expanduser(), reading)
    # To fail now, and not after fitting.
    if judged.overrides and not kept_run(judged.overrides, source):
        read_overrides(judged.overrides, panel.dated, reading, panel.keys)
    if supposed.scenarios and not kept_run(supposed.scenarios, source):
        read_scenarios(supposed.scenarios, panel.dated, reading, panel.keys, drivers_of(panel))
    if job.scheduled and job.wait_for_data and not reading.as_of:
        check_advanced(panel, Store(folders.store), job.job)
    folder, input_hash = run.workspace.folder / "input", panel.digest()
    panel.save(folder)
    last = None if panel.observations.empty else _as_text(panel.observations["ds"].max())
    log.info("Read %d series, up to %s.", len(panel.frequencies), last)
    for finding in panel.findings:
        if finding.unique_id is None and finding.severity != "info":
            log.warning("%s", finding.message)
    beside = panel.findings, panel.frequencies, panel.keys, panel.clocks, panel.events.to_csv()
    key = work_key(input_hash, repr(beside), run.recipe)
    size = len(panel.frequencies), len(panel.observations)
    return Ingested(folder, input_hash, key, panel.dated, last, *size)


def _as_text(period: object) -> str:
    if isinstance(period, pd.Timestamp):
        return period.isoformat().removesuffix("T00:00:00")
    return str(period)
