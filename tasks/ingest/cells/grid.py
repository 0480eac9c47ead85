"""Any source as a rectangle of cells, before anything is known about its layout."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..limits import check_shape
from .arrow import Floats, Ints, Mask, Texts, as_texts, compute, matches
from .numerals import is_missing_mark, read_numbers

BLANK = 0


@dataclass(frozen=True)
class Piece:
    """The texts of `codes[where]`, row by row. `typed` ones were numbers in their source."""

    where: Any
    texts: Texts | pa.ChunkedArray
    typed: bool = False


class Cells:
    """The distinct cells of a grid, so that each is parsed once however often it occurs."""

    def __init__(self, written: Texts, typed: Texts) -> None:
        self.texts = pa.concat_arrays([written, typed])
        self.first_typed = len(written)
        stored = np.array(typed.cast(pa.float64()))
        stored[np.isinf(stored)] = np.nan
        point, comma, dressed = read_numbers(written)
        self.point, self.comma = np.append(point, stored), np.append(comma, stored)
        self.is_number: Mask = ~(np.isnan(self.point) & np.isnan(self.comma))
        others = np.flatnonzero(~self.is_number)
        self.is_missing: Mask = np.zeros(len(self.texts), dtype=bool)
        self.is_missing[others] = is_missing_mark(self.texts.take(others))
        self.is_word: Mask = ~self.is_number & ~self.is_missing
        # Numbers with a sign or word beside them, and those that only their place made numbers.
        self.is_dressed, self.is_quantity = np.zeros((2, len(self.texts)), dtype=bool)
        self.is_dressed[dressed] = self.is_number[dressed]

    def text(self, code: Any) -> str:
        return self.texts[int(code)].as_py()

    def listed(self, codes: Any) -> list[str]:
        return self.texts.take(np.asarray(codes, dtype=np.int64)).to_pylist()

    def number(self, codes: Ints) -> Floats:
        """The values where the decimal mark does not matter, as in years and counts."""
        point = self.point[codes]
        return np.where(np.isnan(point), self.comma[codes], point)

    def set_numbers(self, codes: Ints, point: Floats | float, comma: Floats | float) -> None:
        self.point[codes], self.comma[codes] = point, comma
        self.is_number[codes], self.is_word[codes], self.is_missing[codes] = True, False, False

    def dashes(self) -> Ints:
        marks = np.flatnonzero(self.is_missing | (self.point == 0))
        return marks[matches(self.texts.take(marks), "^[-‐‑‒–—―−]$")]

    def mark_missing(self, marks: Sequence[str]) -> None:
        marked = np.array(compute.is_in(self.texts, as_texts(marks)), dtype=bool)
        for value in read_numbers(as_texts(marks))[0]:
            marked |= (self.point == value) | (np.isnan(self.point) & (self.comma == value))
        self.is_missing |= marked
        self.is_number &= ~marked
        self.is_word &= ~marked
        self.is_dressed &= ~marked
        self.point[marked] = self.comma[marked] = np.nan


@dataclass(frozen=True, eq=False)
class Grid:
    """`codes` index `cells`. `lines` and `columns` number the rows and columns as the user does.

    `separator` is None unless the source is text. In a `named` grid the first row is the header.
    """

    codes: Ints
    cells: Cells
    lines: Ints
    columns: Ints
    separator: str | None = None
    named: bool = False

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    @cached_property
    def numbers(self) -> Mask:
        return self.cells.is_number[self.codes]

    @cached_property
    def words(self) -> Mask:
        return self.cells.is_word[self.codes]

    @cached_property
    def filled(self) -> Mask:
        return self.codes != BLANK

    def text(self, row: Any, column: Any) -> str:
        return self.cells.text(self.codes[row, column])

    def row(self, row: Any) -> list[str]:
        return self.cells.listed(self.codes[row])

    def first_text(self, row: Any) -> str:
        return self.text(row, np.argmax(self.codes[row] != BLANK))

    def take_rows(self, rows: Any) -> Grid:
        return replace(self, codes=self.codes[rows], lines=self.lines[rows])

    def take_columns(self, columns: Any) -> Grid:
        return replace(self, codes=self.codes[:, columns], columns=self.columns[columns])


def build_grid(
    pieces: Sequence[Piece],
    lines: Ints,
    width: int,
    separator: str | None = None,
    named: bool = False,
) -> Grid:
    check_shape(len(lines), width)
    codes = np.zeros((len(lines), width), dtype=np.int32, order="F")
    written = _encode([p for p in pieces if not p.typed], codes, 0)
    typed = _encode([p for p in pieces if p.typed], codes, len(written) - 1)[1:]
    return Grid(codes, Cells(written, typed), lines, np.arange(1, width + 1), separator, named)


def values_grid(rows: Sequence[Sequence[Any]], lines: Ints, named: bool = False) -> Grid:
    """Rows of one length, whose numbers and dates have their own types."""
    values = [value for row in rows for value in row]
    typed = np.array([type(value) in (int, float) for value in values], dtype=bool)
    texts = as_texts([_as_text(value) for value in values])
    where = typed.reshape(len(rows), len(rows[0]) if rows else 0)
    pieces = [Piece(~where, texts.filter(~typed)), Piece(where, texts.filter(typed), True)]
    return build_grid(pieces, lines, where.shape[1], named=named)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        # Times made by adding 1/24 fall a hair short of the hour.
        value += datetime.timedelta(milliseconds=500 if value.year < 9999 else 0)
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _encode(pieces: Sequence[Piece], codes: Ints, offset: int) -> Texts:
    """Write the pieces' codes, and return their distinct texts, the blank first."""
    chunks = [as_texts([""])]
    for piece in pieces:
        parts = piece.texts.chunks if isinstance(piece.texts, pa.ChunkedArray) else [piece.texts]
        chunks += [part.cast(pa.large_string()) for part in parts]
    trimmed = compute.utf8_trim(pa.chunked_array(chunks).fill_null(""), " \t\r\n\xa0\u200b\u3000")
    encoded = trimmed.dictionary_encode()
    indices = np.concatenate([np.asarray(chunk.indices) for chunk in encoded.chunks])[1:]
    if offset:
        indices[indices != BLANK] += offset
    start = 0
    for piece in pieces:
        stop = start + len(piece.texts)
        codes[piece.where] = indices[start:stop].reshape(codes[piece.where].shape)
        start = stop
    return encoded.chunks[-1].dictionary


def rows_piece(rows: Sequence[Sequence[str]], first_row: int) -> tuple[Piece, int]:
    """Rows of any lengths as one piece, and its width."""
    width = max(map(len, rows), default=0)
    check_shape(len(rows), width)
    texts = as_texts([cell for row in rows for cell in (*row, *[""] * (width - len(row)))])
    return Piece(np.s_[first_row : first_row + len(rows), :width], texts), width


def fill_forward(codes: Ints) -> Ints:
    """Repeat each cell over the blanks after it, as merged cells and pivot tables mean it."""
    return codes[np.maximum.accumulate(np.where(codes != BLANK, np.arange(len(codes)), 0))]


def group_numbers(*columns: Ints) -> tuple[Ints, int]:
    """Number the distinct combinations in order of appearance, and count them."""
    groups, distinct = pd.factorize(columns[0])
    for column in columns[1:]:
        codes, values = pd.factorize(column)
        groups, distinct = pd.factorize(groups * len(values) + codes)
    return groups, len(distinct)


def first_rows(groups: Ints, count: int) -> Ints:
    rows = np.empty(count, dtype=np.int64)
    rows[groups[::-1]] = np.arange(len(groups) - 1, -1, -1)
    return rows
