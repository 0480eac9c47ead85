"""Telling the kinds of source apart, and reading each into a panel."""

from __future__ import annotations

import glob
import os
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import NoInput, UserError
from ..settings import ReadOptions, Settings, SourceOptions
from .credentials import PLACEHOLDER, Credentials, is_url, redact
from .retrying import with_retries

if TYPE_CHECKING:
    import pandas as pd

    from ..ingest import Panel

STORED_RUN = "run:"


def resolve_input(source: str) -> str:
    """Make a path or glob absolute, since a deployment runs in another folder."""
    if not _is_local(source):
        return source
    path = Path(os.path.expanduser(source))
    if path.is_absolute() or path.exists() or not _is_pattern(source):
        return str(path.absolute())
    return str(Path(glob.escape(os.getcwd())) / path)


def with_absolute_paths(settings: Settings) -> Settings:
    model = Path(settings.pretrained_model).expanduser()
    return settings.model_copy(
        update={
            "pretrained_model": str(model.absolute())
            if model.is_dir()
            else settings.pretrained_model,
            "input": settings.input and resolve_input(settings.input),
            "events": settings.events and _absolute(settings.events),
            "overrides": settings.overrides and _judgement(settings.overrides, settings),
            "scenarios": settings.scenarios and _judgement(settings.scenarios, settings),
            "deliver": tuple(map(_absolute_target, settings.deliver)),
            "store": settings.store.expanduser().absolute(),
            "reports": settings.reports.expanduser().absolute(),
        }
    )


def is_revision(settings: Settings) -> bool:
    files = {settings.overrides, settings.scenarios} - {None, "", settings.input}
    return bool(files) and (settings.input or "").startswith(STORED_RUN)


def kept_run(judgement: str | None, source: SourceOptions) -> str | None:
    """The stored input's id, if it stands in place of a file of overrides or scenarios."""
    if judgement and judgement == source.input and judgement.startswith(STORED_RUN):
        return judgement.removeprefix(STORED_RUN)
    return None


def _judgement(path: str, source: SourceOptions) -> str:
    return path if kept_run(path, source) else _absolute(path)


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute())


def _absolute_target(target: str) -> str:
    return _absolute(target) if _is_local(target) else target


def check_source(settings: SourceOptions) -> str:
    """The input, after the checks that need no reading."""
    if not settings.input:
        raise UserError("No input was given. Name a file, a glob or a URL, such as sales.csv.")
    check_authorization(settings)
    if _is_local(settings.input):
        _files(settings.input)
    return settings.input


def check_authorization(settings: SourceOptions) -> None:
    if settings.authorization and not PLACEHOLDER.search(settings.authorization):
        raise UserError(
            "Settings are stored with the run, so --authorization must name its credential "
            "and not hold it. Write it like 'Bearer ${API_TOKEN}'."
        )


def read_source(settings: SourceOptions, reading: ReadOptions, store: Path, scratch: Path) -> Panel:
    from ..ingest import read_panel

    source = check_source(settings)
    if source.startswith(STORED_RUN):
        from ..store import Store
        from .stored import stored_panel

        return stored_panel(Store(store), source.removeprefix(STORED_RUN), reading.as_of)
    fetched = _fetch(source, settings, scratch)
    try:
        return read_panel(fetched, reading)
    except UserError as error:
        if isinstance(fetched, Path) and fetched.is_relative_to(scratch) and not _is_local(source):
            command = (f"prever run {shlex.quote(name)}" for name in (str(fetched), redact(source)))
            message = str(error).replace(next(command), next(command))
            raise UserError(message.replace(str(fetched), redact(source))) from None
        raise


def _fetch(source: str, settings: SourceOptions, scratch: Path) -> Path | list[Path] | pd.DataFrame:
    from .database import query_duckdb, query_url
    from .storage import copy_from_storage, is_storage_url

    credentials, shown = Credentials(), redact(source)
    address = source if _is_local(source) else credentials.fill_url(source)
    query, timeout = settings.query, settings.timeout
    if re.match("https?://", address, re.IGNORECASE):
        from .web import download

        if query:
            raise UserError(f"{shown} is not a database. Leave out --query.")
        header = settings.authorization and credentials.fill(settings.authorization)
        return with_retries(
            lambda: download(address, shown, scratch, timeout, header, credentials), shown
        )
    if is_url(address) and not is_storage_url(address):
        if not query:
            raise UserError(
                f"{shown} is not an HTTP(S) or a storage URL. If it is a database, say what to "
                "read with --query 'SELECT ...'."
            )
        return with_retries(lambda: query_url(address, shown, query, timeout, credentials), shown)
    if is_url(address):
        files = with_retries(lambda: copy_from_storage(address, shown, scratch, credentials), shown)
    else:
        files = _files(source if _is_local(source) else credentials.fill(source), shown)
    if len(files) == 1 and _is_duckdb(files[0]):
        if not query:
            raise UserError(f"{shown} is a database. Say what to read with --query 'SELECT ...'.")
        return with_retries(lambda: query_duckdb(files[0], query, timeout), shown)
    if query:
        raise UserError(f"{shown} is not one DuckDB file or a database URL. Leave out --query.")
    return files[0] if len(files) == 1 else files


def _is_local(source: str) -> bool:
    return not (is_url(source) or source.startswith(STORED_RUN) or PLACEHOLDER.match(source))


def _is_pattern(source: str) -> bool:
    return re.search(r"[*?[]", source) is not None


def _files(source: str, shown: str | None = None) -> list[Path]:
    source = os.path.expanduser(source)
    if os.path.exists(source):
        return [Path(source)]
    if not _is_pattern(source):
        raise NoInput(f"There is no file {shown or source}. Check the path.")
    matches = map(Path, sorted(glob.glob(source, recursive=True)))
    # Excel keeps a ~$ file beside each open workbook.
    files = [path for path in matches if path.is_file() and not path.name.startswith("~$")]
    if not files:
        raise NoInput(f"No file matches {shown or source}. Check the pattern.")
    return files


def _is_duckdb(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK" and path.suffix.lower() not in (".csv", ".txt")
