"""The record of a run. A run exists once its folder, with this file in it, is under `runs/`."""

import json
import os
import zlib
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from ..errors import UserError

FORMAT = 1
MANIFEST = "manifest.json"
RUNS = "runs"
WORK = "work"

_CHECKED_BYTES = 65_536


class DamagedRun(UserError):
    """A run's folder does not match its manifest."""


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class StoredFile(_Record):
    name: str
    size: int
    checksum: int


class StoredTable(_Record):
    rows: int
    columns: tuple[str, ...]
    files: tuple[StoredFile, ...]


class RunInfo(_Record):
    """What is known of a run before it is published."""

    job: str
    source: str = ""
    input_hash: str = ""
    settings: dict[str, Any] = {}
    versions: dict[str, str] = {}
    dated: bool = True
    last_period: str | None = None
    n_series: int = 0
    n_forecast: int = 0
    scheduled: bool = False
    repeats: str | None = None
    revises: str | None = None
    request_id: str | None = None

    def has_later_data_than(self, other: "RunInfo") -> bool:
        if not (self.last_period and other.last_period and self.dated == other.dated):
            return False
        if self.dated:  # ISO text is in the order of time
            return self.last_period > other.last_period
        return int(self.last_period) > int(other.last_period)


class Manifest(RunInfo):
    format: int = FORMAT
    run_id: str
    created: datetime
    timings: dict[str, float] = {}
    tables: dict[str, StoredTable] = {}


def standing(runs: Iterable[Manifest]) -> list[Manifest]:
    """Of `runs`, oldest first, those that no revision among them supersedes."""
    return [versions[-1] for versions in _versions(runs)]


def latest_version(run: Manifest, runs: Iterable[Manifest]) -> Manifest:
    """The revision among `runs` that supersedes it, or else itself."""
    latest = {each.run_id: versions[-1] for versions in _versions(runs) for each in versions}
    return latest.get(run.run_id, run)


def _versions(runs: Iterable[Manifest]) -> list[list[Manifest]]:
    """Each run with its revisions, in the order of their latest."""
    originals: dict[str, str] = {}
    versions: dict[str, list[Manifest]] = {}
    for run in runs:
        source = run.revises or run.run_id
        original = originals[run.run_id] = originals.get(source, source)
        versions[original] = [*versions.pop(original, ()), run]
    return list(versions.values())


def describe_file(path: Path) -> StoredFile:
    """Only the two ends are summed, so that listing years of runs stays quick.

    Parquet's own page checksums cover the middle when it is read.
    """
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        checksum = zlib.crc32(file.read(_CHECKED_BYTES))
        file.seek(max(file.tell(), size - _CHECKED_BYTES))
        return StoredFile(name=path.name, size=size, checksum=zlib.crc32(file.read(), checksum))


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a whole run. Raises DamagedRun, or UserError for a newer format."""
    try:
        record = json.loads((folder / MANIFEST).read_bytes())
    except OSError as error:
        raise damaged(folder, f"{MANIFEST} cannot be read ({error.strerror})") from None
    except ValueError:
        raise damaged(folder, f"{MANIFEST} is not valid JSON") from None
    version = record.get("format") if isinstance(record, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise UserError(
            f"The run {folder} was written in store format {version}, and this version of Prever "
            f"reads up to format {FORMAT}. Upgrade Prever, or use another store."
        )
    try:
        manifest = Manifest.model_validate(record)
    except ValidationError:
        raise damaged(folder, f"{MANIFEST} is incomplete") from None
    if manifest.run_id != folder.name:
        raise damaged(folder, f"it holds the manifest of run {manifest.run_id}")
    for name, table in manifest.tables.items():
        for file in table.files:
            _check_file(folder, name, file)
    return manifest


def _check_file(folder: Path, table: str, expected: StoredFile) -> None:
    try:
        found = describe_file(folder / table / expected.name)
    except OSError as error:
        raise damaged(
            folder, f"{table}/{expected.name} cannot be read ({error.strerror})"
        ) from None
    if found != expected:
        raise damaged(folder, f"{table}/{expected.name} has changed since it was published")


def damaged(folder: Path, reason: str) -> DamagedRun:
    return DamagedRun(
        f"The run {folder} is damaged: {reason}. Restore it from a backup, or remove it with "
        "`prever prune --damaged`."
    )
