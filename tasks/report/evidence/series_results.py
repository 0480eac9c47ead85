"""Everything that the store holds about one series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..blocks import Block, Chart, Layer, Part
from ..contents import Contents
from ..outlook import Outlook
from ..run import FINAL, Columns
from ..wording import Wording

SIGNIFICANCE = 0.05
MOST_POINTS = 600
Record = dict[str, Any]

# Only what the page shows is read: the backtest and the comparisons are the largest tables.
_TABLES = {
    **dict.fromkeys(
        (
            "series",
            "adjustments",
            "stationarity",
            "unit_roots",
            "decomposition",
            "correlogram",
            "candidates",
            "fits",
            "parameters",
            "diagnostics",
            "residuals",
            "stability",
            "mcs",
            "weights",
        ),
        "true",
    ),
    "backtest": "model = 'final'",
    "accuracy": "horizon = 0 OR metric = 'mae'",
    "comparisons": "test IN ('diebold_mariano', 'clark_west') "
    "AND (horizon <= 1 OR model_a = 'final')",
}


@dataclass(frozen=True)
class SeriesResults:
    name: str
    contents: Contents
    words: Wording
    tables: Mapping[str, Columns]

    def columns(self, table: str, **equal: object) -> Columns:
        """The rows of a table that have the given values."""
        columns = self.tables[table]
        kept = np.ones(len(columns["unique_id"]), bool)
        for name, value in equal.items():
            kept &= columns[name] == value
        return {name: values[kept] for name, values in columns.items()}

    def path(self, table: str, **equal: object) -> Columns:
        """The latest rows in order of time, as many as a chart can show."""
        columns = self.columns(table, **equal)
        order = np.argsort(columns["ds"], kind="stable")[-MOST_POINTS:]
        return {name: values[order] for name, values in columns.items()}

    def rows(self, table: str, **equal: object) -> list[Record]:
        """Rows as plain values, with None for whatever is missing."""
        columns = self.columns(table, **equal)
        return [
            {
                name: value if value == value else None
                for name, value in zip(columns, row, strict=True)
            }
            for row in zip(*(values.tolist() for values in columns.values()), strict=True)
        ]

    @property
    def outlook(self) -> Outlook:
        return self.contents.outlooks[self.name]

    @cached_property
    def members(self) -> dict[str, float]:
        """The models in the final forecast, heaviest first, and among equals the most accurate."""
        errors = {model: metrics.get("mae") or 0 for model, metrics in self.accuracy.items()}
        weights = [(row["model"], row["weight"]) for row in self.rows("weights", method=FINAL)]
        weights.sort(key=lambda pair: (-round(pair[1], 6), errors.get(pair[0], 0), pair[0]))
        return {model: weight for model, weight in weights if weight}

    @cached_property
    def accuracy(self) -> dict[str, Record]:
        """Each model's metrics over all horizons."""
        found: dict[str, Record] = {}
        for row in self.rows("accuracy", horizon=0):
            found.setdefault(row["model"], {})[row["metric"]] = row["value"]
        return found

    def head(self, *names: str) -> list[str]:
        return [self.words(f"column.{name}") for name in names]

    def part(self, name: str, sentences: Sequence[str], blocks: Sequence[Block] = ()) -> Part:
        return Part(name, self.words(f"{name}.title"), " ".join(filter(None, sentences)), blocks)

    def correlogram(self, title: str, measure: str, **equal: object) -> list[Chart]:
        found = self.columns("correlogram", **equal)
        order = np.argsort(found["lag"])
        lags, band, words = found["lag"][order], found["band"][order], self.words
        layers = [
            Layer("band", "outer", lags, -band, words("legend.noise"), band),
            Layer("bars", "blue", lags, found[measure][order], words(f"legend.{measure}")),
        ]
        chart = Chart(
            title, words("axis.correlation"), layers, x_label=words("axis.lag"), height=190
        )
        return [chart] if len(lags) else []


def series_results(contents: Contents) -> Iterator[SeriesResults]:
    tables = {}
    for table, condition in _TABLES.items():
        sql = f"FROM {table} WHERE run_id = $run AND unique_id IN $names AND ({condition})"
        frame = contents.run.query(sql, names=["", *contents.detailed])
        columns = {str(name): values.to_numpy() for name, values in frame.items()}
        tables[table] = columns, frame.groupby("unique_id").indices
    for name in contents.detailed:
        own = {
            table: {key: values[places.get(name, slice(0))] for key, values in columns.items()}
            for table, (columns, places) in tables.items()
        }
        yield SeriesResults(name, contents, contents.about(name), own)
