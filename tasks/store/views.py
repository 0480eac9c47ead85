"""DuckDB views over the published files."""

import glob
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import duckdb

from ..schemas import TABLES, columns
from .manifest import Manifest
from .track_record import track_record_sql
from .value_added import value_added_views

Files = Callable[[str, Manifest], list[Path]]
"""The files of a table of a run."""

_TYPES = {"text": "VARCHAR", "int": "BIGINT", "float": "DOUBLE", "bool": "BOOLEAN"}
_RUN_COLUMNS = {
    "run_id": "VARCHAR",
    "job": "VARCHAR",
    "created": "TIMESTAMP",
    "source": "VARCHAR",
    "input_hash": "VARCHAR",
    "last_period": "VARCHAR",
    "as_of": "VARCHAR",
    "dated": "BOOLEAN",
    "scheduled": "BOOLEAN",
    "repeats": "VARCHAR",
    "n_series": "BIGINT",
    "n_forecast": "BIGINT",
    "revises": "VARCHAR",
}


def connect(files_of: Files, runs: Sequence[Manifest]) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    dated = any(run.dated for run in runs) or not runs
    mixed = dated and not all(run.dated for run in runs)
    for table in TABLES:
        selects = [_no_rows(table, dated, mixed), *_selects(files_of, runs, table, dated)]
        connection.execute(f"CREATE VIEW {table} AS {' UNION ALL BY NAME '.join(selects)}")
    _create_runs(connection, runs)
    connection.execute(f"CREATE VIEW track_record AS {track_record_sql(mixed)}")
    for name, sql in value_added_views(mixed).items():
        connection.execute(f"CREATE VIEW {name} AS {sql}")
    return connection


def _sql_name(column: str) -> str:
    # DuckDB ignores case, so `D` would be taken for `d`.
    return '"seasonal_d"' if column == "D" else '"' + column.replace('"', '""') + '"'


def _no_rows(table: str, dated: bool, mixed: bool) -> str:
    """Gives the view today's columns, whatever the runs hold."""
    types = {**_TYPES, "date": "TIMESTAMP" if dated else "BIGINT"}
    typed = [f"NULL::{types[c.kind]} AS {_sql_name(name)}" for name, c in columns(table).items()]
    if mixed:
        typed += [
            f"NULL::BIGINT AS {n}_number" for n, c in TABLES[table].items() if c.kind == "date"
        ]
    return f"SELECT NULL::VARCHAR AS run_id, {', '.join(typed)} WHERE false"


def _selects(files_of: Files, runs: Sequence[Manifest], table: str, dated: bool) -> list[str]:
    """One scan for each layout, known from the manifests, so that no file need be opened."""
    layouts: dict[tuple[bool, tuple[str, ...]], list[Path]] = defaultdict(list)
    for run in runs:
        if files := files_of(table, run):
            layouts[run.dated, run.tables[table].columns] += files
    periods = {name for name, column in TABLES[table].items() if column.kind == "date"}
    selects = []
    for (run_is_dated, names), files in layouts.items():
        # A column has one type: beside dated runs, an undated run's `ds` shows as `ds_number`.
        renamed = periods if dated and not run_is_dated else ()
        aliases = [_sql_name(f"{name}_number" if name in renamed else name) for name in names]
        paths = ", ".join("'" + glob.escape(str(file)).replace("'", "''") + "'" for file in files)
        selects.append(
            f"SELECT * FROM read_parquet([{paths}], hive_partitioning = false) "
            f"AS stored({', '.join(aliases)})"
        )
    return selects


def _create_runs(connection: duckdb.DuckDBPyConnection, runs: Sequence[Manifest]) -> None:
    typed = ", ".join(f"{name} {kind}" for name, kind in _RUN_COLUMNS.items())
    connection.execute(f"CREATE TABLE runs ({typed})")
    records = [
        {
            **dict(run),
            "created": run.created.replace(tzinfo=None),
            "as_of": run.settings.get("as_of"),
        }
        for run in runs
    ]
    if records:
        lists = ", ".join(f"unnest(?::{kind}[])" for kind in _RUN_COLUMNS.values())
        values = [[record[name] for record in records] for name in _RUN_COLUMNS]
        connection.execute(f"INSERT INTO runs SELECT {lists}", values)
