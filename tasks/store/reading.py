"""Reading published runs. Readers take no lock, so they never hold up a run."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UserError
from .manifest import RUNS, DamagedRun, Manifest, damaged, read_manifest

if TYPE_CHECKING:
    import duckdb
    import pandas as pd
    import pyarrow as pa
    import pyarrow.compute as pc

log = logging.getLogger("prever.store")


class Store:
    """The published runs in a folder. Opening a store never creates or changes it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().absolute()
        self.damaged: dict[str, str] = {}
        self._whole: dict[str, Manifest] = {}

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    def folder(self, run_id: str) -> Path:
        return self.path / RUNS / run_id

    def runs(self, job: str | None = None) -> list[Manifest]:
        """Whole runs, oldest first. A damaged one is logged, noted in `damaged` and skipped."""
        found = []
        for run_id in self._run_ids():
            try:
                found.append(self._read(run_id))
            except DamagedRun as error:
                # A folder that is gone was pruned after it was listed.
                if run_id not in self.damaged and self.folder(run_id).exists():
                    self.damaged[run_id] = str(error)
                    log.warning("Skipped. %s", error)
        found.sort(key=lambda run: (run.created, run.run_id))
        return [run for run in found if job in (None, run.job)]

    def latest(self, job: str | None = None) -> Manifest | None:
        runs = self.runs(job)
        return runs[-1] if runs else None

    def manifest(self, run_id: str | None = None, job: str | None = None) -> Manifest:
        """The named run, or else the latest one (of `job`). Raises UserError if there is none."""
        if run_id is None:
            if latest := self.latest(job):
                return latest
            if jobs := sorted({run.job for run in self.runs()}):
                raise UserError(f"There is no run of job {job!r}. The jobs are: {', '.join(jobs)}.")
            raise UserError(
                f"There is no run in the store {self.path}. Make one with `prever run INPUT`, "
                "or name another store with --store."
            )
        if run_id not in self._run_ids():
            raise UserError(
                f"There is no run {run_id!r} in the store {self.path}. `prever runs` lists them."
            )
        return self._read(run_id)

    def previous(self, run_id: str) -> Manifest | None:
        """The run of the same job that was published just before this one."""
        run = self.manifest(run_id)
        earlier = [other for other in self.runs(run.job) if other.created < run.created]
        return earlier[-1] if earlier else None

    def table(
        self,
        name: str,
        run_id: str | None = None,
        unique_ids: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
        where: pc.Expression | None = None,
    ) -> pd.DataFrame:
        """One table of one run, by default the latest."""
        return self.arrow(name, run_id, unique_ids, columns, where).to_pandas()

    def arrow(
        self,
        name: str,
        run_id: str | None = None,
        unique_ids: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
        where: pc.Expression | None = None,
    ) -> pa.Table:
        import pyarrow as pa
        import pyarrow.compute as pc
        import pyarrow.dataset as ds

        run = self.manifest(run_id)
        files = self.files(name, run)
        if not files:
            empty = stored_schema(name, run.dated).empty_table()
            return empty if columns is None else empty.select(list(columns))
        if unique_ids is not None:
            ids = [unique_ids] if isinstance(unique_ids, str) else list(unique_ids)
            chosen = pc.field("unique_id").isin(pa.array(ids, pa.string()))
            where = chosen if where is None else where & chosen
        scan = ds.ParquetFragmentScanOptions(page_checksum_verification=True)
        parquet = ds.ParquetFileFormat(default_fragment_scan_options=scan)
        with self._reading(name, run):
            dataset = ds.dataset([str(file) for file in files], format=parquet)
            return dataset.to_table(None if columns is None else list(columns), where)

    def stream(self, name: str, run: Manifest) -> Iterator[pa.RecordBatch]:
        """A table in pieces, for those that are too large to hold."""
        import pyarrow.parquet as pq

        for file in self.files(name, run):
            with (
                self._reading(name, run),
                pq.ParquetFile(file, page_checksum_verification=True) as parquet,
            ):
                yield from parquet.iter_batches()

    def files(self, name: str, run: Manifest) -> list[Path]:
        if name in run.tables:
            return [self.folder(run.run_id) / name / file.name for file in run.tables[name].files]
        from ..schemas import TABLES

        if name not in TABLES:
            close = difflib.get_close_matches(name, TABLES, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise UserError(f"There is no table {name!r}. {hint}Choose from {', '.join(TABLES)}.")
        return []

    def connect(
        self, job: str | None = None, run_ids: Iterable[str] | None = None
    ) -> duckdb.DuckDBPyConnection:
        """An in-memory DuckDB with a view for each table, over the runs that exist now."""
        from .views import connect

        runs = self.runs(job) if run_ids is None else [self.manifest(id_) for id_ in run_ids]
        return connect(self.files, runs)

    def _run_ids(self) -> list[str]:
        try:
            entries = list((self.path / RUNS).iterdir())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise UserError(
                f"The store {self.path} cannot be read ({error.strerror}). "
                "Name a folder that you can use with --store."
            ) from None
        return [entry.name for entry in entries if entry.is_dir() and entry.name[0] != "."]

    def _read(self, run_id: str) -> Manifest:
        if run_id not in self._whole:
            self._whole[run_id] = read_manifest(self.folder(run_id))
        return self._whole[run_id]

    @contextmanager
    def _reading(self, name: str, run: Manifest) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = f"the table {name} cannot be read ({error})"
            raise damaged(self.folder(run.run_id), reason) from None


def stored_schema(table: str, dated: bool, levels: tuple[str, ...] = ()) -> pa.Schema:
    import pyarrow as pa

    from ..tables import arrow_schema

    return arrow_schema(table, dated, levels).insert(0, pa.field("run_id", pa.string()))
