"""Begins a revision: a stored run's tables, without what is to be worked out again."""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...models.combination.ensemble import FINAL
from ..batch.folders import Batches
from ..chain import run_stage
from ..schemas import OVERRIDE, SCENARIO, STATISTICAL, TABLES
from ..settings import Settings
from ..sources.locating import STORED_RUN, kept_run
from ..store import Store
from ..workspace.checkpoints import start_checkpoint
from ..workspace.context import RunContext

_OF_THE_RESPONSE = ("scenario_range", "scenario_dropped")


@run_stage
def restore(_: object, settings: Settings, run: RunContext) -> Batches:
    """Copy the run's tables into the work folder, as they stood before overrides or scenarios."""
    store, folder = Store(settings.store), run.workspace.folder / "panel"
    stored = store.manifest((settings.input or "").removeprefix(STORED_RUN))
    overridden = bool(stored.settings.get("overrides"))
    copies = {name: name for name in stored.tables if name in TABLES and SCENARIO not in name}
    if settings.overrides:
        copies.pop("overrides", None)
        if copies.pop("totals", None) and not overridden:
            copies["totals"] = "statistical_totals"
    kept = bool(kept_run(settings.scenarios, settings))
    folder.mkdir()
    for name, copy in copies.items():
        for number, piece in enumerate(store.stream(name, stored)):
            rows = _unsupposed(name, pa.table(piece).drop_columns("run_id"), kept)
            if len(rows := _unadjusted(name, rows, overridden) if settings.overrides else rows):
                path = folder / f"{copy}.{number:06}.parquet"
                pq.write_table(rows, path, compression="lz4", write_statistics=False)
    start_checkpoint(folder)
    return Batches(folder, stored.dated, 0, stored.input_hash, stored.last_period)


def _unsupposed(name: str, rows: pa.Table, kept: bool) -> pa.Table:
    """Scenarios that are `kept` keep the notes on their file."""
    if name == "validation":
        return _without_checks(rows, _OF_THE_RESPONSE if kept else (f"{SCENARIO}_",))
    if name == "assumptions":
        return rows.filter(pc.field("scenario").is_null())
    return rows


def _unadjusted(name: str, rows: pa.Table, overridden: bool) -> pa.Table:
    if name == "drivers":
        return rows.filter(pc.field("driver") != OVERRIDE)
    if name == "validation":
        return _without_checks(rows, (f"{OVERRIDE}_",))
    if name != "forecasts":
        return rows
    if overridden:
        return rows.filter(pc.field("model") != FINAL)
    models = [STATISTICAL if model == FINAL else model for model in rows["model"].to_pylist()]
    return rows.set_column(rows.column_names.index("model"), "model", pa.array(models))


def _without_checks(rows: pa.Table, starts: tuple[str, ...]) -> pa.Table:
    kept = [not str(check).startswith(starts) for check in rows["check"].to_pylist()]
    return rows.filter(pa.array(kept, pa.bool_()))
