"""Reading the input with a SQL query. It only reads, and nothing is ever committed."""

import contextlib
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

import pandas as pd

from ..errors import UserError
from .credentials import Credentials
from .read_only import reading_statements, run_on_duckdb
from .retrying import Transient

# SQLSTATE classes: connection, deadlock, exhausted resources, and a server going down or up.
_TRANSIENT_STATES = ("08", "40", "53", "57P")
# Drivers give no code for a failure to connect.
_TRANSIENT_WORDS = re.compile(
    r"refused|timed? ?out|is locked|set lock|starting up|shutting down|too many|unreachable"
    r"|closed the connection|connection reset|lost connection|gone away|temporary failure",
    re.IGNORECASE,
)


def query_duckdb(path: Path, query: str, timeout: float) -> pd.DataFrame:
    """One attempt. The file is opened read-only, which still fails while a writer has it."""
    import duckdb

    try:
        with duckdb.connect(path, read_only=True) as connection:
            return _within(
                timeout, lambda: run_on_duckdb(connection, query).df(), connection.interrupt
            )
    except duckdb.Error as error:
        reason = first_line(error)
        if isinstance(error, duckdb.IOException) and _TRANSIENT_WORDS.search(reason):
            raise Transient(reason) from None
        raise UserError(f"The query on {path} failed: {reason}. Check --query.") from None


def query_url(
    url: str, shown: str, query: str, timeout: float, credentials: Credentials
) -> pd.DataFrame:
    """One attempt. `shown` is the address as it may appear in messages."""
    import sqlalchemy
    from sqlalchemy.exc import SQLAlchemyError

    drivers: list[object] = []

    def read() -> pd.DataFrame:
        address = sqlalchemy.make_url(sqlalchemy_url(url))
        _check_sqlite_file(address.get_backend_name(), address.database)
        engine = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool)
        statements = reading_statements(query, engine.dialect.name)
        with engine.connect() as connection:
            drivers.append(connection.connection.driver_connection)
            # Sent as typed: a colon or a per cent sign in it is not a parameter.
            send = connection.execution_options(no_parameters=True).exec_driver_sql
            *_, rows = map(send, (*_READ_ONLY.get(engine.dialect.name, ()), *statements))
            records = [tuple(row) for row in rows]
            return pd.DataFrame.from_records(records, columns=list(rows.keys()), coerce_float=True)

    def cancel() -> None:
        for driver in drivers:
            if stop := getattr(driver, "cancel", None) or getattr(driver, "interrupt", None):
                stop()

    try:
        return _within(timeout, read, cancel)
    except ImportError as error:
        raise UserError(
            f"The driver for {shown} is not installed. Install the package {error.name}."
        ) from None
    except (SQLAlchemyError, ValueError) as error:
        cause = getattr(error, "orig", None) or error
        reason = credentials.scrub(first_line(cause))
        if is_transient(cause):
            raise Transient(reason) from None
        raise UserError(
            f"The query on {shown} failed: {reason}. Check the URL, the credentials and --query."
        ) from None


_READ_ONLY = {
    # The server must read quotes as we did, and after a first query the mode cannot change.
    "postgresql": ("SET TRANSACTION READ ONLY", "SET standard_conforming_strings = on", "SELECT 1"),
    "mysql": ("SET SESSION TRANSACTION READ ONLY",),
    "mariadb": ("SET SESSION TRANSACTION READ ONLY",),
    "sqlite": ("PRAGMA query_only = true",),
}


def sqlalchemy_url(url: str) -> str:
    return re.sub(r"^postgres://", "postgresql://", url)


def _check_sqlite_file(backend: str, database: str | None) -> None:
    """SQLite would create the missing file."""
    if backend == "sqlite" and not Path(database or "").is_file():
        raise UserError(f"There is no SQLite file {database}. Check the path in the URL.")


def is_transient(error: BaseException) -> bool:
    if state := getattr(error, "sqlstate", None) or getattr(error, "pgcode", None):
        return str(state).startswith(_TRANSIENT_STATES)
    operational = type(error).__name__ in (
        "OperationalError",
        "InterfaceError",
        "ConnectionTimeout",
    )
    return operational and _TRANSIENT_WORDS.search(str(error)) is not None


def _within(
    timeout: float, read: Callable[[], pd.DataFrame], cancel: Callable[[], object]
) -> pd.DataFrame:
    """Drivers share no time-out option, and a blocked call cannot be interrupted in its thread."""
    outcome: Future[pd.DataFrame] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(read())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    try:
        return outcome.result(timeout)
    except TimeoutError:
        raise Transient(f"no answer within {timeout:g} s") from None
    finally:
        if not outcome.done():
            with contextlib.suppress(Exception):
                cancel()
            thread.join(1)


def first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
