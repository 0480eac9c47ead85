"""Begins a revision: a stored run's tables, as they were before any override."""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...models.combination.ensemble import FINAL
from ..batch.folders import Batches
from ..chain import run_stage
from ..schemas import OVERRIDE, STATISTICAL, TABLES
from ..settings import FolderOptions, SourceOptions
from ..sources.locating import STORED_RUN
from ..store import Store
from ..workspace.checkpoints import start_checkpoint
from ..workspace.context import RunContext


@run_stage
def restore(_: object, source: SourceOptions, folders: FolderOptions, run: RunContext) -> Batches:
    """Copy the run's tables into the work folder, with the models' forecast as `statistical`."""
    store, folder = Store(folders.store), run.workspace.folder / "panel"
    stored = store.manifest((source.input or "").removeprefix(STORED_RUN))
    overridden = bool(stored.settings.get("overrides"))
    folder.mkdir()
    for name in (name for name in stored.tables if name in TABLES):
        if name == "overrides" or (name == "totals" and overridden):
            continue
        for number, piece in enumerate(store.stream(name, stored)):
            rows = _unadjusted(name, pa.table(piece).drop_columns("run_id"), overridden)
            path = (
                folder / f"{'statistical_totals' if name == 'totals' else name}.{number:06}.parquet"
            )
            if len(rows):
                pq.write_table(rows, path, compression="lz4", write_statistics=False)
    start_checkpoint(folder)
    return Batches(folder, stored.dated, 0, stored.input_hash, stored.last_period)


def _unadjusted(name: str, rows: pa.Table, overridden: bool) -> pa.Table:
    if name == "drivers":
        return rows.filter(pc.field("driver") != OVERRIDE)
    if name == "validation":
        return rows.filter(
            [not str(c).startswith(f"{OVERRIDE}_") for c in rows["check"].to_pylist()]
        )
    if name != "forecasts":
        return rows
    if overridden:
        return rows.filter(pc.field("model") != FINAL)
    models = [STATISTICAL if model == FINAL else model for model in rows["model"].to_pylist()]
    return rows.set_column(rows.column_names.index("model"), "model", pa.array(models))
