"""A run's series on disk: a folder for each batch, and one for the panel as a whole."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from ..findings import Finding, findings_frame
from ..rows import Rows
from ..tables import write_table
from .series import Series

Value = TypeVar("Value")


@dataclass(frozen=True)
class Slot(Generic[Value]):
    """Something that one stage leaves for later ones, and its type. It is never published."""

    name: str


SERIES = Slot[list[Series]]("series")


@dataclass(frozen=True)
class Folder:
    folder: Path
    dated: bool

    def save(self, slot: Slot[Value], value: Value) -> None:
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        (self.folder / f"{slot.name}.pickle").write_bytes(content)

    def load(self, slot: Slot[Value]) -> Value:
        return pickle.loads((self.folder / f"{slot.name}.pickle").read_bytes())

    def write(self, stage: str, *tables: Rows, findings: Sequence[Finding] = ()) -> None:
        """Add rows to the tables that the run will publish."""
        for rows in tables:
            write_table(self.folder, rows.table, rows.frame(), stage, self.dated)
        if findings:
            write_table(self.folder, "validation", findings_frame(findings), stage, self.dated)


@dataclass(frozen=True)
class Batch(Folder):
    """Some of the series. `panel` is where the panel-wide stages leave what they learned."""

    panel: Folder

    def series(self) -> list[Series]:
        return self.load(SERIES)


@dataclass(frozen=True)
class Batches(Folder):
    """The whole panel: its own folder, with those of its `count` batches beside it."""

    count: int
    input_hash: str
    last_period: str | None

    def __iter__(self) -> Iterator[Batch]:
        return map(self.batch, range(self.count))

    def batch(self, number: int) -> Batch:
        folder = self.folder.with_name(f"batch-{number:05d}")
        return Batch(folder, self.dated, Folder(self.folder, self.dated))

    @property
    def folders(self) -> list[Path]:
        return [*(batch.folder for batch in self), self.folder]
