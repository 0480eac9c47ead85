"""A planner's changes: a table of `unique_id, ds[, end], value, reason`, or a run's workbook."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..findings import Finding
from ..settings import ReadOptions
from .notes import line_list, name_list
from .panel import Keys
from .side_table import PERIODS, Layout, Line, SideTable, naming_the_file, side_tables

_LAYOUT = Layout(
    PERIODS
    | {
        "value": "value, override, adjustment, valor, ajuste",
        "reason": "reason, why, comment, note, motivo, justificativa, comentario",
    },
    needed="value",
    sheets=("overrides", "ajustes"),
    amounts=True,
    own=(("statistical forecast", "level"), ("previsao estatistica", "nivel")),
)
_EXAMPLE = "a value such as 120, or a change such as +10%"
_NOTES = {
    "override_columns": "The overrides' columns {columns} are not used.",
    "override_blank": "Overrides with a reason but no value were skipped: {lines}.",
    "override_unsigned": "Percentages without a sign were taken as increases: {lines}.",
    "override_none": "The file of overrides has none, so the forecast is the statistical one.",
}


@dataclass(frozen=True)
class Override:
    line: Line
    value: float
    percent: bool
    reason: str


def read_overrides(
    path: str, dated: bool, options: ReadOptions, keys: Keys
) -> tuple[list[Override], list[Finding]]:
    """The input's date order and decimal mark settle what the file itself leaves open."""
    overrides: list[Override] = []
    findings: list[Finding] = []
    with naming_the_file("overrides", path):
        for table in side_tables(Path(path), _LAYOUT, keys):
            column = table.columns["value"]
            given = table.body.filled[:, column]
            overrides += map(
                Override,
                table.forecast_lines(given, dated, options),
                table.numbers(column, given, options.decimal, _EXAMPLE),
                ["%" in text for text in table.texts(column, given)],
                table.texts("reason", given),
            )
            findings += _doubts(table)
    return overrides, findings if overrides else [*findings, _warning("override_none")]


def _doubts(table: SideTable) -> Iterator[Finding]:
    every, lines = np.ones(table.body.height, bool), table.body.lines
    rows = list(zip(lines, table.texts("value", every), table.texts("reason", every), strict=True))
    if blank := [line for line, value, reason in rows if reason and not value]:
        yield _warning("override_blank", lines=line_list(blank))
    if unsigned := [line for line, value, _ in rows if re.match(r"[\d.,].*%", value)]:
        yield _warning("override_unsigned", lines=line_list(unsigned))
    if table.others:
        yield _warning("override_columns", columns=name_list(table.others.values()))


def _warning(check: str, **detail: object) -> Finding:
    return Finding("warning", check, _NOTES[check].format(**detail), None, detail)
