"""The steps around the statistical stages. Each takes paths and settings, and returns little."""

from __future__ import annotations

import math
import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from .errors import UserError
from .ingest import read_panel
from .provenance import versions, work_key
from .settings import ForecastOptions, Settings
from .sources import read_source
from .sources.credentials import redact
from .sources.locating import STORED_RUN
from .store import RunInfo
from .tables import read_table, table_parts
from .workspace.checkpoints import run_once

_BATCH_SERIES = 40
_BATCH_ROWS = 50_000
# Below this much work, starting a process costs more than it saves.
_ROWS_WORTH_A_WORKER = 4_000


@dataclass(frozen=True)
class Ingested:
    folder: Path
    input_hash: str
    key: str
    dated: bool
    last_period: str | None
    n_series: int
    n_rows: int
    warnings: tuple[str, ...]


def ingest(settings: Settings, frame: pd.DataFrame | None, folder: Path) -> Ingested:
    if frame is None:
        with tempfile.TemporaryDirectory(dir=folder) as downloads:
            panel = read_source(settings, Path(downloads))
    else:
        panel = read_panel(frame, settings)
    panel.save(folder / "panel")
    input_hash = panel.digest()
    options = forecast_options(settings).model_dump_json()
    last = panel.observations["ds"].max()
    return Ingested(
        folder=folder / "panel",
        input_hash=input_hash,
        key=work_key(input_hash, repr((panel.findings, panel.frequencies)), options),
        dated=panel.dated,
        last_period=None if panel.observations.empty else _as_text(last),
        n_series=len(panel.frequencies),
        n_rows=len(panel.observations),
        warnings=tuple(
            finding.message
            for finding in panel.findings
            if finding.unique_id is None and finding.severity != "info"
        ),
    )


def _as_text(period: object) -> str:
    if isinstance(period, pd.Timestamp):
        return period.isoformat().removesuffix("T00:00:00")
    return str(period)


def forecast_options(settings: Settings) -> ForecastOptions:
    return ForecastOptions(
        **{name: getattr(settings, name) for name in ForecastOptions.model_fields}
    )


def worker_count(settings: Settings, ingested: Ingested) -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    wanted = settings.workers or min(cores, ingested.n_rows // _ROWS_WORTH_A_WORKER)
    return max(1, min(wanted, ingested.n_series))


def batch_size(ingested: Ingested, workers: int) -> int:
    """As large as memory allows, then evened out so that the workers finish together."""
    needed = max(ingested.n_series / _BATCH_SERIES, ingested.n_rows / _BATCH_ROWS, 1)
    return max(1, math.ceil(ingested.n_series / (math.ceil(needed / workers) * workers)))


def run_stage(stage: str, batch: Path, options: ForecastOptions) -> None:
    from .stages.chain import BATCH_STAGES

    run_once(batch, stage, lambda: BATCH_STAGES[stage](batch, options))


def describe_run(settings: Settings, ingested: Ingested, batches: Sequence[Path]) -> RunInfo:
    """Raises UserError if no series has a forecast."""
    n_forecast = sum(_count_series(batch, "forecasts") for batch in batches)
    if not n_forecast:
        raise UserError(f"No series could be forecast. {_commonest_error(batches)}".strip())
    source = redact(settings.input) if settings.input else None
    return RunInfo(
        job=settings.job,
        source=source or "DataFrame",
        input_hash=ingested.input_hash,
        settings={**settings.model_dump(mode="json"), "input": source},
        versions=versions(),
        dated=ingested.dated,
        last_period=ingested.last_period,
        n_series=sum(_count_series(batch, "series") for batch in batches),
        n_forecast=n_forecast,
        scheduled=settings.scheduled,
        repeats=source[len(STORED_RUN) :] if source and source.startswith(STORED_RUN) else None,
    )


def _count_series(batch: Path, table: str) -> int:
    names = (pq.ParquetFile(part).read(["unique_id"])[0] for part in table_parts(batch, table))
    return len({name for column in names for name in column.unique().to_pylist()})


def _commonest_error(batches: Sequence[Path]) -> str:
    findings = pd.concat([read_table(batch, "validation") for batch in batches])
    messages = Counter(findings.loc[findings["severity"] == "error", "message"])
    return messages.most_common(1)[0][0] if messages else ""


def check_reports_folder(reports: Path) -> None:
    """Before the work is done, and without creating anything."""
    existing = next(p for p in (reports, *reports.absolute().parents) if os.path.lexists(p))
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise UserError(
            f"The reports folder {reports} cannot be written ({error.strerror}). "
            "Name a folder that you can write to with --reports."
        ) from None
