"""A batch of series on disk: what one task reads, and where it writes its tables."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ...models.interface import Array, Sample
from ...models.preparation.history import History, Prepared
from ..findings import Finding, findings_frame
from ..rows import Rows
from ..tables import write_table


@dataclass(frozen=True, eq=False)
class Series:
    """An accepted series. `ds` has one date for each value of `history.y`."""

    unique_id: str
    frequency: str
    ds: NDArray[Any]
    future_ds: NDArray[Any]
    history: History

    @property
    def y(self) -> Array:
        """The observations as given, which backtests score against."""
        return self.history.y

    @property
    def horizon(self) -> int:
        return len(self.future_ds)

    @property
    def season(self) -> int:
        """The lag of the seasonal naive forecast and of MASE."""
        return round(min(self.history.seasons, default=1))

    def latest(self, window: int | None = None) -> Prepared:
        """What the models of the real forecast see."""
        n = len(self.history)
        return self.history.known_at(n, max(n - window, 0) if window else 0)

    def dates_of(self, sample: Sample) -> NDArray[Any]:
        """The dates of a sample that ends where the series does."""
        return self.ds[len(self.ds) - len(sample) :]


class Batch:
    """Stages hand objects on through scratch files, which are never published."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, name: str, value: object) -> None:
        unfinished = self.folder / f".{name}.tmp"
        unfinished.write_bytes(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        unfinished.replace(self.folder / f"{name}.pickle")

    def load(self, name: str) -> Any:
        return pickle.loads((self.folder / f"{name}.pickle").read_bytes())

    def series(self) -> list[Series]:
        return self.load("series")

    def write(self, stage: str, *tables: Rows) -> None:
        for rows in tables:
            write_table(self.folder, rows.table, rows.frame(), stage, self._dated())

    def write_findings(self, stage: str, findings: Iterable[Finding]) -> None:
        write_table(self.folder, "validation", findings_frame(findings), stage, self._dated())

    def _dated(self) -> bool:
        return bool(self.load("dated"))
