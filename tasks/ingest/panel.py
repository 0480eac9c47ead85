"""What the reader hands to the pipeline."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..findings import Finding

Keys = Mapping[str, Mapping[str, str]]
"""Each series' key columns."""


def keys_from(rows: pd.DataFrame) -> dict[str, dict[str, str]]:
    """From the table `keys`."""
    keys: dict[str, dict[str, str]] = {}
    for unique_id, name, value in rows[["unique_id", "name", "value"]].fillna("").to_numpy():
        keys.setdefault(unique_id, {})[name] = value
    return keys


class Clock(NamedTuple):
    """A series follows the wall clock of `zone`; its stored times are `utc_offset` seconds east."""

    zone: str
    utc_offset: int


@dataclass(frozen=True, eq=False)
class Panel:
    """Series on regular calendars.

    `observations` (unique_id, ds, y) is sorted, with a row for every period from a series' first
    value to its last. `regressors` (unique_id, ds, name, value) has those periods and any later
    ones. `frequencies` has the series with observations, in the order of the input. A series with
    an "error" finding is set aside, and has neither observations nor a frequency. `keys` has
    each series' key columns by name, if the input has any. `clocks` has the series whose times
    follow a known zone. `events` (unique_id, name, ds, until) has no id for those of all series.
    """

    observations: pd.DataFrame
    regressors: pd.DataFrame
    frequencies: dict[str, str]
    findings: tuple[Finding, ...]
    dated: bool
    keys: dict[str, dict[str, str]] = field(default_factory=dict)
    clocks: dict[str, Clock] = field(default_factory=dict)
    events: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["unique_id", "name", "ds", "until"])
    )

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.observations.to_parquet(folder / "observations.parquet", index=False)
        self.regressors.to_parquet(folder / "regressors.parquet", index=False)
        self.events.to_parquet(folder / "events.parquet", index=False)
        about = {
            "frequencies": self.frequencies,
            "findings": [asdict(finding) for finding in self.findings],
            "dated": self.dated,
            "keys": self.keys,
            "clocks": self.clocks,
        }
        (folder / "panel.json").write_text(json.dumps(about, default=str), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> Panel:
        about = json.loads((folder / "panel.json").read_text(encoding="utf-8"))
        return cls(
            pd.read_parquet(folder / "observations.parquet"),
            pd.read_parquet(folder / "regressors.parquet"),
            about["frequencies"],
            tuple(Finding(**finding) for finding in about["findings"]),
            about["dated"],
            about["keys"],
            {name: Clock(*clock) for name, clock in about["clocks"].items()},
            pd.read_parquet(folder / "events.parquet"),
        )

    def digest(self) -> str:
        """A hash of the data, whatever the format, layout and row order that they came in."""
        digest = hashlib.sha256(json.dumps(sorted(self.frequencies.items())).encode())
        for frame in (self.observations, self.regressors):
            for _, column in frame.items():
                if column.dtype.kind == "f":
                    # One bit pattern for every NaN, and for both zeros.
                    values = np.nan_to_num(column.to_numpy(), nan=np.inf) + 0.0
                elif column.dtype.kind in "Mi":
                    values = column.to_numpy().astype(np.int64)
                else:
                    values, names = pd.factorize(column)
                    digest.update(json.dumps(list(names)).encode())
                digest.update(values.tobytes())
        return digest.hexdigest()
