"""A table that a person keeps beside the input, with a series and some periods on each line."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..calendar import DAY, SECOND
from ..errors import UserError
from ..settings import ReadOptions
from .cells.arrow import Mask, as_texts
from .cells.grid import Grid
from .cells.numerals import read_numbers
from .cells.words import fold, tidy_name
from .dates.typed import Typed, read_typed
from .files import open_table, unpack
from .formats.workbooks import Workbook
from .notes import Notes, quoted
from .panel import Keys

DAYS = {
    "unique_id": "unique id, uniqueid, series, serie",
    "ds": "ds, date, day, start, start date, from, begin, data, dia, inicio, data de inicio, de",
    "end": "end, end date, to, until, finish, last day, fim, data de fim, data final, ate, termino",
}
PERIODS = DAYS | {
    "unique_id": f"{DAYS['unique_id']}, id",
    "ds": f"{DAYS['ds']}, period, month, week, quarter, periodo, mes, semana, trimestre",
}
_LARGEST = 1e100


@dataclass(frozen=True)
class Line:
    """`series`, `keys` and `period` are as they were typed. A range is written first..last."""

    number: int
    series: str
    keys: tuple[tuple[str, str], ...]
    period: str
    first: Typed
    last: Typed


@dataclass(frozen=True)
class Layout:
    """`headers` name each role, of which `needed` must be there beside ds.

    A workbook's `sheets` are read by name; with no names, the first that has the header is. With
    `amounts`, a cell that is formatted as a percentage reads "+10%". `own` has, in each language,
    the headers that a run's workbook only shows: the statistical forecast, and the level.
    """

    headers: Mapping[str, str]
    needed: str
    sheets: tuple[str, ...] = ()
    amounts: bool = False
    own: tuple[tuple[str, str], ...] = ()

    def role(self, title: str) -> str | None:
        known = self.headers.items()
        return next((role for role, names in known if fold(title) in names.split(", ")), None)

    def only_shown(self, titles: list[str], keys: Collection[str]) -> set[int]:
        """In a run's workbook those columns, and the key columns that follow the level."""
        for forecast, level in self.own:
            if forecast in titles:
                start = titles.index(level) if level in titles else len(titles)
                last = (n for n in range(start, len(titles)) if n == start or titles[n] in keys)
                return {titles.index(forecast), *last}
        return set()

    def header_row(self, grid: Grid) -> int | None:
        rows = range(min(grid.height, 30))
        return next(
            (n for n in rows if {"ds", self.needed} <= {*map(self.role, grid.row(n))}), None
        )


@contextmanager
def naming_the_file(what: str, path: str | Path) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"The {what} in {path}: {error}") from None


def side_tables(path: Path, layout: Layout, keys: Keys) -> list["SideTable"]:
    """Those of the file, or of each file in an archive that has the header."""
    if not path.is_file():
        raise UserError("There is no such file. Check the path.")
    grids = [
        grid
        for member, data in unpack(path, Notes()).items()
        for grid in _grids(open_table(member, data, ReadOptions(), Notes(), layout.amounts), layout)
    ]
    headed = [(grid, row) for grid in grids if (row := layout.header_row(grid)) is not None]
    if not headed:
        raise UserError(
            f"There is no header with the columns {layout.needed} and ds. It may have "
            f"{', '.join(layout.headers)}."
        )
    return [SideTable(grid, row, layout, keys) for grid, row in headed]


def _grids(opened: Grid | Workbook, layout: Layout) -> list[Grid]:
    if not isinstance(opened, Workbook):
        return [opened]
    if named := [n for n in opened.visible if re.sub(r" \d+$", "", fold(n)) in layout.sheets]:
        grids = {name: opened.grid(name) for name in named}
        for name, grid in grids.items():
            if layout.header_row(grid) is None:
                raise UserError(f"Sheet {quoted(name)} lacks the columns {layout.needed} and ds.")
        return list(grids.values())
    found = (g for g in map(opened.grid, opened.visible) if layout.header_row(g) is not None)
    if not (first := next(found, None)):
        return []
    if layout.sheets and next(found, None):
        raise UserError(
            f"Several sheets have the columns {layout.needed} and ds. Name the one to read "
            f"{layout.sheets[0].capitalize()}."
        )
    return [first]


class SideTable:
    """`columns` are by role, and `keys` by the input's key columns.

    `others` are the titles of the remaining columns that have content.
    """

    def __init__(self, grid: Grid, header: int, layout: Layout, keys: Keys) -> None:
        self.body = grid.take_rows(np.arange(header + 1, grid.height))
        self.columns: dict[str, int] = {}
        self.keys: dict[str, int] = {}
        self.others: dict[int, str] = {}
        labels: dict[str, set[str]] = defaultdict(set)
        for own in keys.values():
            for key, label in own.items():
                labels[key].add(loosely(label))
        titles, named = grid.row(header), {fold(key): key for key in labels}
        shown = layout.only_shown(list(map(fold, titles)), named)
        for column, title in enumerate(titles):
            if column in shown:
                continue
            role, key = layout.role(title), None if shown else named.get(fold(title))
            filled = self.body.filled[:, column]
            # A key column may be called "to" or "id" too. Its cells tell which it is.
            if key and role and role not in self.columns:
                cells = {loosely(text) for text in self.texts(column, filled)}
                key = key if cells and cells <= labels[key] else None
            if key and key not in self.keys:
                self.keys[key] = column
            elif key or role in self.columns:
                raise UserError(f"Column {quoted(title)} says the same as another. Remove one.")
            elif role:
                self.columns[role] = column
            elif filled.any():
                self.others[column] = title
        if lacking := {"ds", layout.needed} - self.columns.keys():
            raise UserError(f"There is no column {min(lacking)} beside the input's key columns.")

    def texts(self, column: str | int, chosen: Mask) -> list[str]:
        """Of a role, or of a column by its position."""
        if (position := self.columns.get(column) if isinstance(column, str) else column) is None:
            return [""] * int(chosen.sum())
        return self.body.cells.listed(self.body.codes[chosen, position])

    def lines(self, chosen: Mask, dated: bool, options: ReadOptions) -> list[Line]:
        """Of the input's `options`, the order of dates and the fiscal year apply."""
        ends = self.body.codes[chosen, self.columns.get("end", 0)]
        blank = self.body.cells.is_missing[ends] | ("end" not in self.columns)
        cells = zip(self.texts("ds", chosen), self.texts("end", chosen), blank, strict=True)
        periods = [first if alone else f"{first}..{last}" for first, last, alone in cells]
        pairs = [[end.strip() for end in period.split("..", 1)] for period in periods]
        known = read_typed(list(dict.fromkeys(e for pair in pairs for e in pair)), dated, options)
        keys = {key: self.texts(column, chosen) for key, column in self.keys.items()}
        series, lines = self.texts("unique_id", chosen), []
        for row, number in enumerate(self.body.lines[chosen].tolist()):
            if unread := [end for end in pairs[row] if end not in known]:
                what = "a date or a period, such as 2025-03" if dated else "a period's number"
                raise UserError(f"Cannot read {quoted(unread[0])} on line {number} as {what}.")
            first, last = known[pairs[row][0]], known[pairs[row][-1]]
            end = last.first if last.timed else last.after - 1
            if first.offset is not None and last.offset is not None:
                end += SECOND * (first.offset - last.offset)
            if end < first.first:
                raise UserError(f"The range on line {number} ends before it begins. Swap its ends.")
            given = tuple((key, own[row]) for key, own in keys.items() if own[row])
            lines.append(Line(number, series[row], given, periods[row], first, last))
        return lines

    def forecast_lines(self, chosen: Mask, dated: bool, options: ReadOptions) -> list[Line]:
        """Lines that name forecasts, whose times are the stored ones and have no zone."""
        lines = self.lines(chosen, dated, options)
        for line in lines:
            if (line.first.offset, line.last.offset) != (None, None):
                raise UserError(
                    f"{quoted(line.period)} on line {line.number} has a time zone. Write the time "
                    "as the forecasts have it."
                )
        every = self.texts("ds", np.ones_like(chosen))
        if self.body.separator is not None or not any(":" in text for text in every):
            return lines
        # A spreadsheet's midnight comes without its time. Beside other times it is one too.
        return [replace(line, first=_timed(line.first), last=_timed(line.last)) for line in lines]

    def numbers(self, column: int, chosen: Mask, decimal: str | None, example: str) -> list[float]:
        """`example` tells what to write in place of a cell that cannot be read."""
        if not chosen.any():
            return []
        rows, texts = self.body.take_rows(chosen), list(map(tidy_name, self.texts(column, chosen)))
        stored = rows.codes[:, column] >= rows.cells.first_typed
        return _numbers(texts, stored, rows, decimal, example)


def loosely(name: str) -> str:
    """Without its case, and what cannot be seen."""
    return tidy_name(name).strip().casefold()


def _timed(label: Typed) -> Typed:
    return label._replace(timed=label.after - label.first == DAY)


def _numbers(
    texts: list[str], stored: Mask, rows: Grid, decimal: str | None, example: str
) -> list[float]:
    """Those that were `stored` as numbers have no decimal mark to find."""
    point, comma, _ = read_numbers(as_texts(texts))
    comma = np.where(stored, point, comma)
    if rows.separator is None:  # cells of one sheet need not agree, as percentages may be ours
        comma = np.where(np.isnan(comma), point, comma)
        point = np.where(np.isnan(point), comma, point)
    for text, line, size in zip(texts, rows.lines, np.abs(np.fmax(point, comma)), strict=True):
        if not size < _LARGEST or text[-1].isalpha():
            raise UserError(f"Cannot read {quoted(text)} on line {line}. Write {example}.")
        if text.startswith("+") and "%" not in text:
            raise UserError(
                f"{quoted(text)} on line {line} could be a value or an amount to add. Write "
                f"{example}."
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
