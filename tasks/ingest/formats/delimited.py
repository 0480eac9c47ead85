"""Text with a separator, split into a grid."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...errors import UserError
from ..cells.grid import Grid, Piece, build_grid, rows_piece
from ..dates.labels import is_date
from ..limits import MAX_COLUMNS, check_shape
from ..notes import Notes
from .aligned import tabs_for_alignment

_ONE_COLUMN, _ALIGNED = "\0", "  "
_NAMES = {
    _ONE_COLUMN: "none, one column",
    "\t": "tab",
    ";": "semicolon",
    "|": "vertical bar",
    ",": "comma",
    _ALIGNED: "spaces",
    " ": "space",
}
_EDGE = 100_000  # characters at each end where titles and notes are expected
_CHUNK_ROWS = 50_000
_NUMBER = re.compile(
    r"[-+−(]? ?(R?[$€£] ?)?-?(\d*|\d{1,3}([.,' \xa0\u202f]\d{3})+)([.,]\d+)?(?<=\d)([eE][-+]?\d+)?"
    r" ?[-)%€]?( [a-z])?"
)


def split_text(text: str, separator: str | None, notes: Notes) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if '="' in text:  # how exports keep Excel from dropping the zeros of 007
        text = re.sub(r'(?m)(?:^|(?<=[,;\t]))(?:="([^"\n]*)"|"=""([^"\n]*)""")', r'"\1\2"', text)
    separator = separator or _find_separator(text)
    if separator == _ONE_COLUMN and (inner := _unwrapped(text)):
        text, separator = inner, _find_separator(inner)
    notes.guess("separator", _NAMES.get(separator, repr(separator)), "--separator")
    notes.pin(separator=separator if separator in ",;|\t" else None)
    if separator in (" ", _ALIGNED) and (tabbed := tabs_for_alignment(text)):
        text, separator = tabbed, "\t"
    return _split_large(text, separator) or _split(text, separator)


def _unwrapped(text: str) -> str | None:
    """A CSV file opened under the wrong locale and saved again has each row in one cell."""
    rows = [row for _, row in islice(_records(text[:_EDGE], _ONE_COLUMN, lenient=True), 50)]
    if _find_separator("\n".join("".join(row) for row in rows)) == _ONE_COLUMN:
        return None
    return "\n".join("".join(row) for _, row in _records(text, _ONE_COLUMN))


def _find_separator(text: str) -> str:
    """The separator that leaves the most numbers and dates in rows of one length."""
    lines = [line for line in text[: 20 * _EDGE].split("\n", 400)[:400] if line.strip()]
    lines = [line[:600] for line in lines[:: len(lines) // 60 + 1]]
    if len(lines) > 1 and _is_column_of_numbers(lines):
        return _ONE_COLUMN
    scores = {
        separator: _score(lines, separator)
        for separator in _NAMES
        if separator == _ONE_COLUMN or any(separator in line for line in lines)
    }
    best = max(scores, key=scores.__getitem__)
    if best not in (" ", _ALIGNED):
        return best
    # Dates and names have spaces too, so a mark that gives numbers of its own wins.
    marks = [mark for mark in "\t;|" if scores.get(mark, 0) >= 1]
    commas = sum("," in line for line in lines) > 0.9 * len(lines) and "," in lines[0]
    return max(marks, key=scores.__getitem__, default="," if commas and scores[","] >= 1 else best)


def _is_column_of_numbers(lines: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(line.strip())) for line in lines[1:])
    return numbers > 0.8 * (len(lines) - 1) and not re.search(r"[,;\t|]|\d \d", lines[0])


def _worth(cell: str) -> float:
    if _NUMBER.fullmatch(cell) or is_date(cell):
        return 1.0
    return -0.5 if re.search(r"[;\t|]", cell) else 0.0


def _score(lines: list[str], separator: str) -> float:
    by_width: defaultdict[int, float] = defaultdict(float)
    for line in lines:
        for _, row in _records(line, separator, lenient=True):
            # Long rows were cut short, so their lengths do not count.
            by_width[min(len(row), 8)] += sum(_worth(cell.strip()) for cell in row)
    if separator == _ONE_COLUMN:
        return by_width[1]
    return max((total + 0.01 for width, total in by_width.items() if width > 1), default=-1e9)


def _records(text: str, separator: str, lenient: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts."""
    if separator in (" ", _ALIGNED):
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
        text = re.sub(r"  +", "\t", text) if separator == _ALIGNED else text.replace("\t", " ")
        separator = "\t" if separator == _ALIGNED else " "
    pending: list[str] = []

    def remembered() -> Iterator[str]:
        for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
            pending.append(match[0])
            yield match[0]

    line = 1
    try:
        for row in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            if len(pending) > 1 and not lenient:
                # A stray quote would swallow the rows after it.
                list(csv.reader(pending, delimiter=separator, skipinitialspace=True, strict=True))
            yield line, row
            line += len(pending)
            pending.clear()
    except csv.Error:
        if not lenient:
            raise UserError(
                f"Line {line} opens a quotation mark that is not closed, or has an endless cell. "
                "Correct that line."
            ) from None


def _split(text: str, separator: str) -> Grid:
    pieces, lines, width = [], [], 0
    records = _records(text, separator)
    while chunk := list(islice(records, _CHUNK_ROWS)):
        piece, chunk_width = rows_piece([row for _, row in chunk], len(lines))
        pieces.append(piece)
        lines += [line for line, _ in chunk]
        width = max(width, chunk_width)
        check_shape(len(lines), width)
    return build_grid(pieces, np.array(lines, dtype=np.int32), width, separator[0])


def _split_large(text: str, separator: str) -> Grid | None:
    """Leave the regular middle of a large file to Arrow. None if it is not regular."""
    start, stop = text.find("\n", _EDGE) + 1, text.rfind("\n", 0, -_EDGE) + 1
    if not 0 < start < stop or separator[0] in " \0" or f'{separator} "' in text:
        return None
    head = [row for _, row in _records(text[:start], separator, lenient=True)]
    tail = [row for _, row in _records(text[stop:] + "\n\n", separator, lenient=True)]
    height, width = text.count("\n", start, stop), len(head[-1]) if head else 0
    one_line_each = (len(head), len(tail)) == (
        text.count("\n", 0, start),
        text.count("\n", stop) + 2,
    )
    if not one_line_each or not 0 < width <= MAX_COLUMNS or text.count('"', 0, start) % 2:
        return None
    check_shape(height, width)
    names = list(map(str, range(width)))
    try:
        middle = pyarrow.csv.read_csv(
            io.BytesIO(text[start:stop].encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if middle.num_rows != height:
        return None
    rows = np.s_[len(head) : len(head) + height]
    (top, top_width), (end, end_width) = rows_piece(head, 0), rows_piece(tail, rows.stop)
    pieces = [top, *(Piece((rows, i), column) for i, column in enumerate(middle.columns)), end]
    lines = np.arange(1, rows.stop + len(tail) + 1, dtype=np.int32)
    return build_grid(pieces, lines, max(top_width, end_width), separator)
