"""Turning the batch folders into a run, which appears whole or not at all."""

import secrets
import shutil
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas import TABLES, levels_of
from .durable import flush, rename
from .manifest import MANIFEST, RUNS, Manifest, RunInfo, StoredFile, StoredTable, describe_file
from .reading import stored_schema

# A large table is cut into files of about this size, which threads write side by side.
_FILE_BYTES = 16 * 2**20
_ROW_GROUP_ROWS = 65_536


def publish(
    folders: Sequence[Path],
    store: Path,
    run: RunInfo,
    scratch: Path,
    timings: Mapping[str, float] | None = None,
    threads: int = 1,
) -> Manifest:
    """Build the run under `scratch`, on the store's file system, and rename it into place."""
    started = time.perf_counter()
    run_id = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
    staged = scratch / "staged"
    shutil.rmtree(staged, ignore_errors=True)
    staged.mkdir(parents=True)
    try:
        tables = _write_tables(folders, staged, run_id, run.dated, threads)
        manifest = Manifest(
            **dict(run),
            run_id=run_id,
            created=datetime.now(UTC),
            timings={**(timings or {}), "publish": round(time.perf_counter() - started, 3)},
            tables=tables,
        )
        (staged / MANIFEST).write_text(manifest.model_dump_json(indent=1) + "\n", "utf-8")
        for path in (*staged.iterdir(), staged):
            flush(path)
        (store / RUNS).mkdir(parents=True, exist_ok=True)
        rename(staged, store / RUNS / run_id)
    except BaseException:
        shutil.rmtree(staged, ignore_errors=True)
        raise
    flush(store / RUNS)
    return manifest


def _write_tables(
    folders: Sequence[Path], staged: Path, run_id: str, dated: bool, threads: int
) -> dict[str, StoredTable]:
    parts: dict[str, list[Path]] = defaultdict(list)
    for folder in folders:
        for path in sorted(folder.glob("*.*.parquet")):
            parts[path.name.partition(".")[0]].append(path)
    schemas = {
        table: stored_schema(table, dated, levels_of(pq.read_schema(own[0]).names if own else ()))
        for table in TABLES
        for own in [parts[table]]
    }
    with ThreadPoolExecutor(threads) as pool:
        writes = {
            table: [
                pool.submit(
                    _write_file,
                    group,
                    staged / table / f"{number:04}.parquet",
                    schemas[table],
                    run_id,
                )
                for number, group in enumerate(_groups(parts[table]))
            ]
            for table in TABLES
        }
    written = {table: [write.result() for write in files] for table, files in writes.items()}
    return {
        table: StoredTable(
            rows=sum(rows for _, rows in files),
            columns=tuple(schemas[table].names),
            files=tuple(file for file, _ in files),
        )
        for table, files in written.items()
    }


def _groups(parts: Sequence[Path]) -> Iterator[list[Path]]:
    group: list[Path] = []
    size = 0
    for part in parts:
        group.append(part)
        size += part.stat().st_size
        if size >= _FILE_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _write_file(
    parts: Sequence[Path], path: Path, schema: pa.Schema, run_id: str
) -> tuple[StoredFile, int]:
    path.parent.mkdir(exist_ok=True)
    text = [field.name for field in schema if field.type == pa.string()]
    labels = [field.name for field in schema if field.type != pa.float64()]
    # Text stays dictionary-encoded from file to file, which halves the cost of the copy.
    encoded = pa.dictionary(pa.int32(), pa.string())
    in_transit = pa.schema([(f.name, encoded if f.name in text else f.type) for f in schema])
    layout: dict[str, Any] = {
        "compression": "zstd",
        "use_dictionary": [*labels, "y"],  # a backtest repeats each actual many times
        "write_statistics": labels,
        "write_page_checksum": True,
        "store_schema": False,
    }
    rows = 0
    with pq.ParquetWriter(path, in_transit, **layout) as writer:
        for table in _row_groups(parts, text[1:]):
            run_ids = pa.DictionaryArray.from_arrays(
                pa.repeat(pa.scalar(0, pa.int32()), len(table)), [run_id]
            )
            writer.write_table(table.add_column(0, "run_id", run_ids).cast(in_transit))
            rows += len(table)
    flush(path)
    return describe_file(path), rows


def _row_groups(parts: Sequence[Path], text: list[str]) -> Iterator[pa.Table]:
    held: list[pa.Table] = []
    for part in parts:
        with pq.ParquetFile(part, read_dictionary=text) as file:
            held.append(file.read(use_threads=False))
        if part == parts[-1] or sum(map(len, held)) >= _ROW_GROUP_ROWS:
            yield pa.concat_tables(held).unify_dictionaries()
            held = []
