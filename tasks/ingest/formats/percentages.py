"""A spreadsheet keeps a typed +10% as 0.1, and only the cell's format tells it from a value."""

import io
import re
import zipfile
from collections import defaultdict
from decimal import Decimal
from html import unescape

from ...errors import UserError

_BUILT_IN = {b"9", b"10"}
_XLSX_CELL = re.compile(rb"<((?:\w+:)?)c( [^>]*[^/>])>(.*?)</\1c>", re.DOTALL)
# A program that writes formulas may leave their results to the next spreadsheet that opens it.
_UNCALCULATED = re.compile(
    rb'<((?:\w+:)?)c((?: [rs]="\w+")+)><\1f>[^<]*</\1f>(?:<\1v ?/>|<\1v></\1v>)?</\1c>'
)
_ODS_CELL = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_NUMBER = rb"(-?[\d.]+(?:[eE][+-]?\d+)?)"


def with_percentages_as_text(data: bytes) -> bytes:
    """An xlsx or ods workbook in which such cells read "+10%", and an error is no blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    if "xl/workbook.bin" in parts:
        raise _unknown_formats()
    styles, rewritten = _percent_styles(parts.get("xl/styles.xml", b"")), io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as book:
        for name, part in parts.items():
            if name == "content.xml":
                part = _ODS_CELL.sub(_ods_cell, part)
                part = re.sub(rb'( office:string-value="")? calcext:value-type="error"', b"", part)
            elif name.startswith("xl/worksheets/"):
                part = re.sub(rb'(<(?:\w+:)?c [^>]*t=")e"', rb'\1str"', part)
                part = _UNCALCULATED.sub(rb'<\1c\2 t="str"><\1v>=?</\1v></\1c>', part)
                if styles:
                    part = _XLSX_CELL.sub(lambda cell: _xlsx_cell(cell, styles), part)
            book.writestr(name, part)
    return rewritten.getvalue()


def xls_texts(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """By sheet, row and column, the percentages and the formulas' errors of an xls workbook."""
    import xlrd  # only it tells a cell's format

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    percent = [_is_percent(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]
    texts: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    texts[sheet.name][row, column] = xlrd.error_text_from_code[int(cell.value)]
                elif cell.ctype == xlrd.XL_CELL_NUMBER and percent[cell.xf_index or 0]:
                    texts[sheet.name][row, column] = _as_percent(b"%r" % cell.value).decode()
    return texts


def check_markup(text: str) -> None:
    """Excel 2003's XML keeps its formats apart from its cells."""
    if re.search(r'<NumberFormat [^>]*Format="(Percent|[^"]*%)', text):
        raise _unknown_formats()


def _is_percent(code: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)  # a quoted sign does not scale


def _unknown_formats() -> UserError:
    return UserError(
        "In this kind of workbook 10% cannot be told from 0.1. Save it as xlsx, xls, ods or CSV."
    )


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"\s" + name + rb"=([\"'])(.*?)\1", tag)
    return found[2] if found else b""


def _percent_styles(styles: bytes) -> set[bytes]:
    formats = set(_BUILT_IN)
    # Conditional formats come later, and number their own.
    for tag in re.findall(rb"<(?:\w+:)?numFmt [^>]*>", styles.partition(b"cellXfs")[0]):
        if _is_percent(unescape(_attribute(tag, b"formatCode").decode(errors="replace"))):
            formats.add(_attribute(tag, b"numFmtId"))
    cells = re.search(rb"cellXfs\b(.*)cellXfs>", styles, re.DOTALL)
    tags = re.findall(rb"<(?:\w+:)?xf\b[^>]*>", cells[1] if cells else b"")
    return {b"%d" % n for n, tag in enumerate(tags) if _attribute(tag, b"numFmtId") in formats}


def _as_percent(number: bytes) -> bytes:
    """To the 15 digits that a spreadsheet shows, so that 7% comes back as 7."""
    return f"{Decimal(f'{float(number):.15g}').scaleb(2):+f}%".encode()


def _xlsx_cell(cell: re.Match[bytes], styles: set[bytes]) -> bytes:
    prefix, tag, content = cell.groups()
    if (_attribute(tag, b"s") or b"0") not in styles or _attribute(tag, b"t") not in (b"", b"n"):
        return cell[0]
    if not (number := re.search(rb"v>" + _NUMBER + b"<", content)):
        return cell[0]
    tag, text = re.sub(rb"\st=.n.", b"", tag), _as_percent(number[1])
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, tag, prefix, text, prefix, prefix)


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    tag = cell[0].replace(b'"percentage"', b'"string"')
    return re.sub(
        rb'office:value="' + _NUMBER + b'"',
        lambda number: b'office:string-value="%b"' % _as_percent(number[1]),
        tag,
    )
