"""The parser claims a sheet's whole rectangle, so the void before a far cell is cut out first."""

import html
import io
import re
import zipfile

import numpy as np

from ..cells.arrow import Ints
from ..limits import MAX_SHEET_CELLS, check_shape
from .archives import read_stream

VOID = 100  # empty rows or columns that are kept of a longer run
_CELL = re.compile(rb'(<(?:\w+:)?c(?: [^<>]*?)? r=")([A-Z]{1,3})(\d{1,9})("[^<>]*(?<!/)>)')
_EMPTY_ROWS = rb'(number-rows-repeated=")\d{4,}("[^<>]*>(?:\s*<[^<>]*/>)*\s*</table:table-row>)'


def without_voids(data: bytes) -> tuple[bytes, dict[str, tuple[Ints, Ints]]]:
    """The workbook, and for each sheet that was cut the numbers that its rows and columns had."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: read_stream(archive.open(name)) for name in archive.namelist()}
    cut, places = {}, {}
    for name, xml in parts.items():
        if name == "content.xml":
            cut[name] = re.sub(_EMPTY_ROWS, rb"\g<1>%d\2" % (VOID + 1), xml)
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name) and (found := _compact(xml)):
            cut[name], places[_sheet_name(parts, name)] = found
    if not cut:
        return data, places
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in (parts | cut).items():
            archive.writestr(name, content)
    return packed.getvalue(), places


def _compact(xml: bytes) -> tuple[bytes, tuple[Ints, Ints]] | None:
    cells = _CELL.findall(xml)
    numbers = {letters: _column_number(letters) for letters in {cell[1] for cell in cells}}
    used = {int(row) for row in {cell[2] for cell in cells}}, set(numbers.values())
    if max(used[0], default=0) * max(used[1], default=0) <= max(1_000_000, 5 * len(cells)):
        return None
    check_shape(len(used[0]), len(used[1]), MAX_SHEET_CELLS)
    rows, columns = (np.unique(np.add.outer([1, *own], np.arange(VOID))) for own in used)
    check_shape(len(rows), len(columns), MAX_SHEET_CELLS)

    def moved(cell: re.Match[bytes]) -> bytes:
        column, letters = int(columns.searchsorted(numbers[cell[2]])) + 1, b""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = bytes([65 + letter]) + letters
        return b"%s%s%d%s" % (cell[1], letters, rows.searchsorted(int(cell[3])) + 1, cell[4])

    return _CELL.sub(moved, xml), (rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _sheet_name(parts: dict[str, bytes], path: str) -> str:
    def attribute(part: str, holding: str, name: str) -> str:
        tags = re.findall(r"<[^<>]*>", parts.get(part, b"").decode())
        found = re.search(f' {name}="([^"]*)"', next((t for t in tags if holding in t), ""))
        return found[1] if found else ""

    link = attribute("xl/_rels/workbook.xml.rels", f'{path.removeprefix("xl/")}"', "Id")
    return html.unescape(attribute("xl/workbook.xml", f':id="{link}"', "name"))
