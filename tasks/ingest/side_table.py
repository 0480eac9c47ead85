"""A table that a person keeps beside the input, with a series and some periods on each line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..calendar import DAY, parse_period
from ..errors import UserError
from ..settings import ReadOptions
from .cells.arrow import Mask, as_texts
from .cells.grid import Grid
from .cells.numerals import read_numbers
from .cells.words import fold, tidy_name
from .dates.frequency import month_starts, months_of
from .dates.labels import Grain
from .dates.reading import Labels
from .dates.times import NO_OFFSET
from .events import EVENT_HEADERS, MONTHS_OF_A_LABEL, dates_in_order
from .files import open_table, read_bytes, unpack
from .formats.percentages import with_percentages_as_text
from .formats.workbooks import Workbook
from .notes import Notes, quoted

_WHERE = {
    "unique_id": f"{EVENT_HEADERS['unique_id']}, id",
    "ds": f"{EVENT_HEADERS['ds']}, period, month, week, quarter, periodo, mes, semana, trimestre",
    "end": EVENT_HEADERS["end"],
}
_LARGEST = 1e100

Interval = tuple[int, int]
"""The first and last instants in microseconds, or the numbers of undated periods."""


@dataclass(frozen=True)
class Line:
    """`series` and `period` are as they were typed. A range is written first..last."""

    number: int
    series: str
    period: str
    interval: Interval


@dataclass(frozen=True)
class Layout:
    """`headers` name each further role, of which `needed` must be there beside ds.

    Where `percentages` count, a spreadsheet's cell that is formatted as one reads "+10%".
    """

    headers: Mapping[str, str]
    needed: str
    sheets: tuple[str, ...]
    percentages: bool = False

    def role(self, title: str) -> str | None:
        known = {**_WHERE, **self.headers}.items()
        return next((role for role, names in known if fold(title) in names.split(", ")), None)

    def header_row(self, grid: Grid) -> int | None:
        rows = range(min(grid.height, 30))
        return next(
            (n for n in rows if {"ds", self.needed} <= {*map(self.role, grid.row(n))}), None
        )


@contextmanager
def naming_the_file(what: str, path: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"The {what} in {path}: {error}") from None


def side_tables(path: Path, layout: Layout) -> list["SideTable"]:
    """Of a workbook, the sheets that have the layout's name, or else the one with its header."""
    if not path.is_file():
        raise UserError("There is no such file. Check the path.")
    path, data = next(iter(unpack(path, Notes()).items()))
    if layout.percentages:
        data = with_percentages_as_text(read_bytes(path) if data is None else data)
    opened = open_table(path, data, ReadOptions(), Notes())
    if not isinstance(opened, Workbook):
        return [SideTable(opened, layout)]
    if named := [n for n in opened.visible if re.sub(r" \d+$", "", fold(n)) in layout.sheets]:
        return [SideTable(opened.grid(name), layout) for name in named]
    found = [g for g in map(opened.grid, opened.visible) if layout.header_row(g) is not None]
    if len(found) != 1:
        raise UserError(
            f"{len(found)} sheets have the columns ds and {layout.needed}. Name the one to read "
            f"{layout.sheets[0].capitalize()}."
        )
    return [SideTable(found[0], layout)]


class SideTable:
    """`columns` are by role. `others` are the titles of those with content and no role."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        if (header := layout.header_row(grid)) is None:
            raise UserError(
                f"There is no header with the columns ds and {layout.needed}. Write it as "
                f"unique_id,ds,{','.join(layout.headers)}."
            )
        self.body = grid.take_rows(np.arange(header + 1, grid.height))
        self.columns: dict[str, int] = {}
        self.others: dict[int, str] = {}
        for column, title in enumerate(grid.row(header)):
            if (role := layout.role(title)) in self.columns:
                raise UserError(f"Column {quoted(title)} says the same as another. Remove one.")
            if role:
                self.columns[role] = column
            elif self.body.filled[:, column].any():
                self.others[column] = title

    def texts(self, column: str | int, chosen: Mask) -> list[str]:
        """Of a role, or of a column by its position."""
        if (position := self.columns.get(column) if isinstance(column, str) else column) is None:
            return [""] * int(chosen.sum())
        return self.body.cells.listed(self.body.codes[chosen, position])

    def lines(self, chosen: Mask, dated: bool, order: str | None) -> list[Line]:
        firsts, lasts = self.texts("ds", chosen), self.texts("end", chosen)
        periods = [f"{a}..{b}" if b else a for a, b in zip(firsts, lasts, strict=True)]
        # A spreadsheet's midnight comes without its time. Beside other times it is one too.
        every = self.texts("ds", np.ones_like(chosen))
        timed = self.body.separator is None and any(":" in text for text in every)
        numbers = self.body.lines[chosen].tolist()
        intervals = _intervals(periods, numbers, dated, timed, order)
        return list(map(Line, numbers, self.texts("unique_id", chosen), periods, intervals))

    def numbers(self, column: int, chosen: Mask, decimal: str | None, example: str) -> list[float]:
        """`example` tells what to write in place of a cell that cannot be read."""
        if not chosen.any():
            return []
        rows, texts = self.body.take_rows(chosen), list(map(tidy_name, self.texts(column, chosen)))
        stored = rows.codes[:, column] >= rows.cells.first_typed
        return _numbers(texts, stored, rows, decimal, example)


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
        dates = dates_in_order(labels, order)
        valid = dates.valid & dates.dated
        if dates.offset is not None:
            valid &= dates.offset == NO_OFFSET
        months = np.array([MONTHS_OF_A_LABEL.get(grain, 0) for grain in dates.grain])
        days = np.where(dates.grain == Grain.WEEK, 7, 1)
        after = np.where(months, month_starts(months_of(dates.at) + months), dates.at + days * DAY)
        known |= {others[n]: (int(dates.at[n]), int(after[n]) - 1) for n in np.flatnonzero(valid)}
    return {
        text: (first, first if ":" in text or (timed and last - first < DAY) else last)
        for text, (first, last) in known.items()
    }
