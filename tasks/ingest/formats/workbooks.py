"""Spreadsheets as grids, and the web pages that some systems save under the name .xls."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from html.parser import HTMLParser
from typing import Any

import numpy as np

from ...errors import UserError
from ..cells.arrow import as_texts
from ..cells.grid import Grid, Piece, build_grid, rows_piece
from ..limits import MAX_COLUMNS, MAX_SHEET_CELLS, check_bytes, check_shape

_TRIAL = """
import contextlib, io, sys
from python_calamine import CalamineWorkbook
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
"""


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _damage_reported():
            if data.startswith(b"PK"):
                _check_archive(data)
            if not data.startswith(b"PK") or b"opendocument" in data[:200]:
                _try_apart(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        with _damage_reported():
            sheet = self._book.get_sheet_by_name(name)
            height, width = (n + 1 for n in sheet.end or (-1, -1))
            check_shape(height, width, MAX_SHEET_CELLS)
            rows = sheet.to_python(skip_empty_area=False) if height else []
        values = [value for row in rows for value in row]
        typed = np.array([type(value) in (int, float) for value in values], dtype=bool)
        texts = as_texts([_as_text(value) for value in values])
        where = typed.reshape(len(rows), len(rows[0]) if rows else 0)
        pieces = [Piece(~where, texts.filter(~typed)), Piece(where, texts.filter(typed), True)]
        return build_grid(pieces, np.arange(1, len(rows) + 1), where.shape[1])


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        # Times made by adding 1/24 fall a hair short of the hour.
        value += datetime.timedelta(milliseconds=500 if value.year < 9999 else 0)
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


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


def _check_archive(data: bytes) -> None:
    """The parser claims a sheet's whole rectangle, so one far cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not any(name.lower().startswith(("xl/", "xl\\", "content.xml")) for name in names):
            raise UserError(
                "This is a zip archive, not a workbook. Unpack it, and give the folder."
            )
        check_bytes(sum(entry.file_size for entry in archive.infolist()))
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(name))
                if cells:
                    last = max({letters for letters, _ in cells}, key=lambda c: (len(c), c))
                    width = sum((c - 64) * 26**i for i, c in enumerate(reversed(last)))
                    check_shape(max(int(row) for _, row in cells), width, MAX_SHEET_CELLS)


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
