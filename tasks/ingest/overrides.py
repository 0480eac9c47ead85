"""A planner's changes: a table of `unique_id, ds[, end], value, reason`, or a run's workbook."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..calendar import DAY, parse_period
from ..errors import UserError
from ..findings import Finding
from ..settings import ReadOptions
from .cells.arrow import as_texts
from .cells.grid import Grid
from .cells.numerals import read_numbers
from .cells.words import fold, tidy_name
from .dates.frequency import month_starts, months_of
from .dates.labels import Grain
from .dates.reading import Labels
from .dates.times import NO_OFFSET
from .events import _HEADERS, _MONTHS, _dates
from .files import _open, _read_bytes, unpack
from .formats.percentages import with_percentages_as_text
from .formats.workbooks import Workbook
from .notes import Notes, line_list, name_list, quoted

_OWN_HEADERS = {
    "unique_id": f"{_HEADERS['unique_id']}, id",
    "ds": f"{_HEADERS['ds']}, period, month, week, quarter, periodo, mes, semana, trimestre",
    "end": _HEADERS["end"],
    "value": "value, override, adjustment, valor, ajuste",
    "reason": "reason, why, comment, note, motivo, justificativa, comentario",
}
_ROLES = {header: role for role, known in _OWN_HEADERS.items() for header in known.split(", ")}
_OWN_SHEET = re.compile(r"(overrides|ajustes)( \d+)?")
_LARGEST = 1e100
_NOTES = {
    "override_columns": "The overrides' columns {columns} are not used.",
    "override_blank": "Overrides with a reason but no value were skipped: {lines}.",
    "override_unsigned": "Percentages without a sign were taken as increases: {lines}.",
    "override_none": "The file of overrides has none, so the forecast is the statistical one.",
}

Interval = tuple[int, int]
"""The first and last instants in microseconds, or the numbers of undated periods."""


@dataclass(frozen=True)
class Override:
    """`period` is as it was typed. One that is not `ranged` has a single label, such as 2025Q1."""

    line: int
    series: str
    period: str
    interval: Interval
    ranged: bool
    value: float
    percent: bool
    reason: str


@contextmanager
def naming_the_file(path: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"The overrides in {path}: {error}") from None


def read_overrides(
    path: str, dated: bool, options: ReadOptions
) -> tuple[list[Override], list[Finding]]:
    """The input's date order and decimal mark settle what the file itself leaves open."""
    overrides: list[Override] = []
    findings: list[Finding] = []
    with naming_the_file(path):
        grids, own_sheets = _grids(Path(path))
        for grid in grids:
            table = _Table(grid)
            overrides += table.overrides(dated, options, findings)
            if table.unused and not own_sheets:
                findings.append(_warning("override_columns", columns=name_list(table.unused)))
    return overrides, findings if overrides else [*findings, _warning("override_none")]


def _warning(check: str, **detail: object) -> Finding:
    return Finding("warning", check, _NOTES[check].format(**detail), None, detail)


def _grids(path: Path) -> tuple[list[Grid], bool]:
    """The sheets named for overrides, and whether there are any; else those with their header."""
    if not path.is_file():
        raise UserError("There is no such file. Check the path.")
    path, data = next(iter(unpack(path, Notes()).items()))
    data = with_percentages_as_text(_read_bytes(path) if data is None else data)
    opened = _open(path, data, ReadOptions(), Notes())
    if not isinstance(opened, Workbook):
        return [opened], False
    if named := [name for name in opened.visible if _OWN_SHEET.fullmatch(fold(name))]:
        return list(map(opened.grid, named)), True
    grids = {name: opened.grid(name) for name in opened.visible}
    found = [name for name, grid in grids.items() if _header_row(grid) is not None]
    if len(found) != 1:
        raise UserError(
            f"{len(found)} sheets have the columns ds and value. Name the one to read Overrides."
        )
    return [grids[found[0]]], False


def _header_row(grid: Grid) -> int | None:
    for row in range(min(grid.height, 30)):
        if {"ds", "value"} <= {_ROLES.get(fold(text)) for text in grid.row(row)}:
            return row
    return None


class _Table:
    def __init__(self, grid: Grid) -> None:
        if (header := _header_row(grid)) is None:
            raise UserError(
                "There is no header with the columns ds and value. Write it as "
                "unique_id,ds,value,reason."
            )
        self.body = grid.take_rows(np.arange(header + 1, grid.height))
        self.columns: dict[str, int] = {}
        self.unused: list[str] = []
        for column, title in enumerate(grid.row(header)):
            if (role := _ROLES.get(fold(title))) in self.columns:
                raise UserError(f"Column {quoted(title)} says the same as another. Remove one.")
            if role:
                self.columns[role] = column
            elif self.body.filled[:, column].any():
                self.unused.append(title)

    def texts(self, role: str, rows: Grid) -> list[str]:
        if role not in self.columns:
            return [""] * rows.height
        return rows.cells.listed(rows.codes[:, self.columns[role]])

    def overrides(
        self, dated: bool, options: ReadOptions, findings: list[Finding]
    ) -> list[Override]:
        body = self.body
        given = body.filled[:, self.columns["value"]]
        if blank := [n for n, why in enumerate(self.texts("reason", body)) if why and not given[n]]:
            findings.append(_warning("override_blank", lines=line_list(body.lines[blank])))
        rows = body.take_rows(given)
        if not rows.height:
            return []
        lines, typed = rows.lines.tolist(), list(map(tidy_name, self.texts("value", rows)))
        stored = rows.codes[:, self.columns["value"]] >= rows.cells.first_typed
        values = _values(typed, stored, rows, options.decimal)
        if bare := [n for n, text in zip(lines, typed, strict=True) if re.match(r"\d.*%", text)]:
            findings.append(_warning("override_unsigned", lines=line_list(bare)))
        periods = [
            f"{first}..{last}" if last else first
            for first, last in zip(self.texts("ds", rows), self.texts("end", rows), strict=True)
        ]
        # A spreadsheet's midnight comes without its time. Beside other times it is one too.
        timed = body.separator is None and any(":" in text for text in self.texts("ds", body))
        intervals = _intervals(periods, lines, dated, timed, options.date_order)
        names, reasons = self.texts("unique_id", rows), self.texts("reason", rows)
        return [
            Override(line, name, period, interval, ".." in period, value, "%" in text, reason)
            for line, name, period, interval, value, text, reason in zip(
                lines, names, periods, intervals, values, typed, reasons, strict=True
            )
        ]


def _values(texts: list[str], stored: np.ndarray, rows: Grid, decimal: str | None) -> list[float]:
    """Those that were `stored` as numbers have no decimal mark to find."""
    point, comma, _ = read_numbers(as_texts(texts))
    comma = np.where(stored, point, comma)
    if rows.separator is None:  # cells of one sheet need not agree, as percentages may be ours
        comma = np.where(np.isnan(comma), point, comma)
        point = np.where(np.isnan(point), comma, point)
    for text, line, size in zip(texts, rows.lines, np.abs(np.fmax(point, comma)), strict=True):
        if not size < _LARGEST or text[-1].isalpha():
            raise UserError(
                f"Cannot read {quoted(text)} on line {line}. Write a value such as 120, or a "
                "change such as +10%."
            )
        if text.startswith("+") and "%" not in text:
            raise UserError(
                f"{quoted(text)} on line {line} could be a value or an amount to add. Write the "
                "new value without a sign, or a change such as +10%."
            )
    readings = {"point": point, "comma": comma}
    whole = [values for values in readings.values() if not np.isnan(values).any()]
    if len(whole) == 1 or (point == comma).all():
        return whole[0].tolist()
    if whole and (mark := decimal or {",": "point"}.get(rows.separator or "")):
        return readings[mark].tolist()
    row = int(np.argmax(point != comma))
    remedy = "Choose with --decimal point or --decimal comma" if whole else "Use one throughout"
    raise UserError(
        f"The decimal mark of {quoted(texts[row])} on line {rows.lines[row]} is in doubt. {remedy}."
    )


def _intervals(
    periods: Sequence[str], lines: Sequence[int], dated: bool, timed: bool, order: str | None
) -> Iterator[Interval]:
    ends = [[end.strip() for end in period.split("..", 1)] for period in periods]
    known = _labels(list(dict.fromkeys(end for pair in ends for end in pair)), dated, timed, order)
    for pair, line in zip(ends, lines, strict=True):
        if unread := [end for end in pair if end not in known]:
            what = (
                "a period, such as 2025-03, without a time zone" if dated else "a period's number"
            )
            raise UserError(f"Cannot read {quoted(unread[0])} on line {line} as {what}.")
        first, last = known[pair[0]][0], known[pair[-1]][1]
        if last < first:
            raise UserError(f"The range on line {line} ends before it begins. Swap its dates.")
        yield first, last


def _labels(texts: list[str], dated: bool, timed: bool, order: str | None) -> dict[str, Interval]:
    """Those that can be read: as a flag's periods are, or else as an input's dates."""
    known: dict[str, Interval] = {}
    for text in texts:
        with suppress(UserError):
            first, last = np.array(parse_period(text, dated)).astype(np.int64).tolist()
            known[text] = first, last
    if dated and (others := [text for text in texts if text and text not in known]):
        labels = Labels(as_texts(others), read_numbers(as_texts(others))[0], np.arange(len(others)))
        dates = _dates(labels, order)
        valid = dates.valid & dates.dated
        if dates.offset is not None:
            valid &= dates.offset == NO_OFFSET
        months = np.array([_MONTHS.get(grain, 0) for grain in dates.grain])
        days = np.where(dates.grain == Grain.WEEK, 7, 1)
        after = np.where(months, month_starts(months_of(dates.at) + months), dates.at + days * DAY)
        known |= {others[n]: (int(dates.at[n]), int(after[n]) - 1) for n in np.flatnonzero(valid)}
    return {
        text: (first, first if ":" in text or (timed and last - first < DAY) else last)
        for text, (first, last) in known.items()
    }
