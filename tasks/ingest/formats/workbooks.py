"""Spreadsheets as grids, and the web pages that some systems save under the name .xls."""

import io
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from ...errors import UserError
from ..cells.arrow import Ints
from ..cells.grid import Grid, build_grid, rows_piece, values_grid
from ..limits import MAX_COLUMNS, MAX_SHEET_CELLS, check_shape
from .percentages import with_percentages_as_text, xls_texts
from .voids import VOID, without_voids

_TRIAL = """
import contextlib, io, sys
from python_calamine import CalamineWorkbook
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
"""


class Workbook:
    def __init__(self, data: bytes, amounts: bool = False) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._places: dict[str, tuple[Ints, Ints]] = {}
        with _damage_reported():
            if data.startswith(b"PK"):
                data, self._places = without_voids(data)
                data = with_percentages_as_text(data) if amounts else data
            if not data.startswith(b"PK") or b"opendocument" in data[:200]:
                _try_apart(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self._shown = xls_texts(data) if amounts and not data.startswith(b"PK") else {}
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with _damage_reported():
            sheet = self._book.get_sheet_by_name(name)
            height, width = (n + 1 for n in sheet.end or (-1, -1))
            check_shape(height, width, MAX_SHEET_CELLS)
            rows, last = {}, -1
            for number, row in enumerate(sheet.iter_rows() if height else ()):
                last = number if row.count("") < len(row) else last
                if number - last < VOID:
                    rows[number] = [""] * (width - len(row)) + row  # empty first columns
        for (number, column), text in self._shown.get(name, {}).items():
            rows.setdefault(number, [""] * width)[column] = text
        lines, columns = self._places.get(name, (np.arange(1, height + 1), np.arange(1, width + 1)))
        grid = values_grid(list(rows.values()), lines[list(rows)])
        return replace(grid, columns=columns[: grid.width])


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (UserError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise UserError(
            f"The workbook is damaged or has a password ({str(error)[:80]}). "
            "Open it in a spreadsheet program and save it again, without a password."
        ) from None


def _try_apart(data: bytes) -> None:
    """A damaged xls or ods can abort or hang the parser, so another process opens it first."""
    command, seconds = [sys.executable, "-P", "-c", _TRIAL], 15 + len(data) / 100_000
    try:
        subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=True)
    except subprocess.SubprocessError:
        raise ValueError("it cannot be opened") from None


class _TableParser(HTMLParser):
    """Collects the rows of HTML tables, or of Excel 2003's XML."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._cell: int | None = None
        self._covered: dict[int, int] = {}  # column -> the last row of a cell that spans rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {
            k: min(int(v), MAX_COLUMNS) for k, v in attrs if re.fullmatch(r"\d{1,9}", v or "") and v
        }
        if tag in ("tr", "row"):
            self.rows.append([])
            self._cell = None
        elif tag in ("td", "th", "cell") and self.rows:
            row = self.rows[-1]
            while self._covered.get(len(row), 0) >= len(self.rows):
                row.append("")
            row += [""] * (given.get("ss:index", 0) - 1 - len(row))
            self._cell = len(row)
            row += [""] * max(given.get("colspan", 1), given.get("ss:mergeacross", 0) + 1)
            check_shape(len(self.rows), len(row), MAX_SHEET_CELLS)
            for column in range(self._cell, len(row)):
                self._covered[column] = len(self.rows) + given.get("rowspan", 1) - 1
        elif tag == "br":
            self.handle_data(" ")
        elif tag == "sup":  # a footnote's number
            self._cell = None

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "data"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += data


def markup_grid(text: str) -> Grid:
    parser = _TableParser()
    with _damage_reported():
        parser.feed(text)
    piece, width = rows_piece(parser.rows, 0)
    return build_grid([piece], np.arange(1, len(parser.rows) + 1), width)
