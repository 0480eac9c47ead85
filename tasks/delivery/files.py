"""Forecasts as `<job>/forecasts.parquet` and `.csv`. Each file is replaced in one step."""

import secrets
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..sources.credentials import Credentials
from ..sources.retrying import Transient
from ..sources.storage import storage
from ..store.durable import replacing


def write_to_folder(table: pa.Table, job: str, target: str, shown: str) -> None:
    folder = Path(target).expanduser() / job
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Both files are whole before either takes its place.
        with ExitStack() as stack:
            for name, content in _files(table).items():
                path = folder / name
                if not (path.is_file() and path.read_bytes() == content):
                    stack.enter_context(replacing(path)).write_bytes(content)
    except OSError as error:
        raise Transient(error.strerror or f"{shown} cannot be written") from None


def write_to_storage(
    table: pa.Table, job: str, url: str, shown: str, credentials: Credentials
) -> None:
    with storage(url, shown, credentials) as (files, root):
        folder = f"{root.rstrip('/')}/{job}"
        for name, content in _files(table).items():
            path = f"{folder}/{name}"
            if files.isfile(path) and files.cat_file(path) == content:
                continue
            if files.async_impl:  # an object store, where an object appears whole
                files.pipe_file(path, content)
            else:
                unfinished = f"{folder}/.{name}.{secrets.token_hex(8)}.tmp"
                files.makedirs(folder, exist_ok=True)
                files.pipe_file(unfinished, content)
                files.mv(unfinished, path)


def _files(table: pa.Table) -> dict[str, bytes]:
    parquet = pa.BufferOutputStream()
    pq.write_table(table, parquet, compression="zstd")
    text = table.to_pandas().to_csv(index=False, lineterminator="\r\n")
    return {"forecasts.parquet": parquet.getvalue().to_pybytes(), "forecasts.csv": text.encode()}
