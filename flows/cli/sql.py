"""`prever sql`."""

import itertools
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from ...tasks.errors import UserError
from ...tasks.settings import FolderOptions
from .csv_output import NO_FLAGS, TableFlags, is_time_of_day, opened, write_csv
from .options import settings_flags
from .terminal import print_table, say

_ROWS_ON_A_TERMINAL = 200
_PIECE = 10_000


@settings_flags(FolderOptions, only=["store"])
def sql(query: str, *, flags: TableFlags = NO_FLAGS, settings: FolderOptions) -> None:
    """Query the store with DuckDB. Prints a table on a terminal, and CSV elsewhere.

    Parameters
    ----------
    query
        Each table is a view over all runs. There are also `runs` and `track_record`.
    """
    import duckdb

    from ...tasks.sources.read_only import run_on_duckdb
    from ...tasks.store import Store

    store = Store(settings.store)
    chosen = store.manifest(flags.run_id, flags.job)
    if re.search(r"\bD\b", query) and "stationarity" in query.lower():
        say("Warning: SQL ignores case, so D means d. The seasonal one is seasonal_d.", "yellow")
    try:
        with store.connect(flags.job, [chosen.run_id] if flags.run else None) as connection:
            cursor = run_on_duckdb(connection, query)
            names = [column[0] for column in cursor.description or []]
            first = cursor.fetchmany(_PIECE)
            with_times = any(map(is_time_of_day, itertools.chain.from_iterable(first)))
            rest = itertools.chain.from_iterable(iter(lambda: cursor.fetchmany(_PIECE), []))
            rows = itertools.chain(first, rest)
            if flags.output is None and sys.stdout.isatty():
                _show(names, rows)
            else:
                with opened(flags.output, flags.spreadsheet) as file:
                    write_csv(file, names, rows, flags.spreadsheet, with_times)
    except duckdb.Error as error:
        reserved = 'Write the column check as "check". ' if '"check"' in str(error).lower() else ""
        raise UserError(
            f"The query failed. {error}\n{reserved}`prever sql 'SHOW TABLES'` lists the tables, "
            "and `prever sql 'DESCRIBE forecasts'` a table's columns."
        ) from None


def _show(names: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    print_table(names, list(itertools.islice(rows, _ROWS_ON_A_TERMINAL)))
    if next(rows, None) is not None:
        say(f"These are the first {_ROWS_ON_A_TERMINAL} rows. Use --output or a pipe for all.")
