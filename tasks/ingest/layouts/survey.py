"""A first look at a grid's columns, from a sample of its rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import Grid, fill_forward
from ..cells.words import calendar_role, names_a_fiscal_period, names_a_total
from ..dates.labels import is_date, read_part
from ..dates.parts import whole_number, year_of
from ..dates.reading import Labels, read_dates
from .header import TOP_ROWS

_SAMPLE_ROWS = 150
_SAMPLE_TEXTS = 24


class Survey:
    """A look at a sample of the rows that have numbers."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        rows = np.flatnonzero(grid.numbers.any(axis=1))
        rows = rows[int(grid.named and len(rows) > 0 and rows[0] == 0) :]
        rows = rows if len(rows) else np.arange(grid.height)
        self.rows: Ints = rows[:: len(rows) // _SAMPLE_ROWS + 1]
        self._texts: dict[int, list[str]] = {}
        self._fiscal: dict[int, bool] = {}

    @cached_property
    def captions(self) -> dict[int, str]:
        """The calendar word over each column that has one."""
        grid, found = self.grid, {}
        top = 1 if grid.named else min(TOP_ROWS, self.rows[0] + 30, grid.height)
        wide = grid.filled[:top].sum(axis=1) >= 0.6 * np.median(grid.filled[self.rows].sum(axis=1))
        with_numbers = np.flatnonzero(grid.numbers[:top].any(axis=1) & wide)
        for row in range(top):
            # Below the header, HR is Croatia; among the titles, "t" is tonnes.
            headed = bool(found) and (wide[:row] & ~grid.numbers[:row].any(axis=1))[-2:].any()
            if grid.numbers[row].any() and (row not in with_numbers[:1] or headed):
                continue
            columns = np.flatnonzero(grid.words[row])
            roles = zip(
                columns,
                map(calendar_role, grid.cells.listed(grid.codes[row, columns])),
                strict=True,
            )
            named = {int(column): role for column, role in roles if role}
            if named and (wide[row] or columns[0] in named):
                found = {c: role for c, role in found.items() if not grid.filled[row, c]} | named
                self._fiscal |= {c: names_a_fiscal_period(grid.text(row, c)) for c in named}
        return found

    @cached_property
    def candidates(self) -> list[int]:
        wordy = np.flatnonzero(self.grid.words[self.rows].sum(axis=0) > 0)[:200]
        leading = np.flatnonzero(self.grid.filled[self.rows].any(axis=0))[:3]
        numeric = np.flatnonzero(self.grid.numbers[self.rows].mean(axis=0) > 0.8)[:1]
        return sorted({*map(int, (*wordy, *leading, *numeric)), *self.captions})

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            codes = self.grid.codes[self.rows, column]
            codes = codes[~self.grid.cells.is_missing[codes]]
            texts = [
                text
                for text in self.grid.cells.listed(codes)
                if not names_a_total(text) or is_date(text)
            ]
            self._texts[column] = texts[:: len(texts) // _SAMPLE_TEXTS + 1]
        return self._texts[column]

    def share(self, column: int, test: Callable[[str], object]) -> float:
        texts = self.texts(column)
        return sum(bool(test(text)) for text in texts) / max(1, len(texts))

    def is_wordy(self, column: int) -> bool:
        """Whether more than a stray few of the column's cells are not numbers."""
        words, numbers = self.grid.words[self.rows, column], self.grid.numbers[self.rows, column]
        return words.sum() > 0.2 * numbers.sum()

    def holds_dates(self, column: int) -> bool:
        if not self.is_wordy(column):
            return False
        if (pattern := self.options.date_format) and "%" in pattern:
            return read_dates(self.sampled(column), None, self.options).valid.mean() > 0.5
        if self.share(column, _is_written_date) > 0:
            return self.share(column, lambda text: is_date(text) or read_part(text)) >= 0.5
        # Bare months, each run of them under its year, unless a column has the years.
        beside = (c for c in self.candidates if c != column and self.captions.get(c) == "year")
        if self.share(column, read_part) < 0.5 or any(map(self.holds_years, beside)):
            return False
        top = self.grid.cells.listed(self.grid.codes[:TOP_ROWS, column])
        first = next(i for i, text in enumerate([*top, "Jan"]) if read_part(text))
        return any(year_of(text) or is_date(text) for text in top[max(0, first - 2) : first])

    def holds_years(self, column: int) -> bool:
        if self.captions.get(column) == "year":
            return self.share(column, lambda text: year_of(text) or whole_number(text)) >= 0.5
        years = [year for text in self.texts(column) if (year := year_of(text))]
        plausible = bool(years) and 1800 <= min(years) <= max(years) <= 2100
        return plausible and len(years) >= 0.7 * len(self.texts(column))

    def labels(self, column: int, filled: bool = False) -> Labels:
        codes = self.grid.codes[:, column]
        labels = Labels.of_cells(self.grid.cells, fill_forward(codes) if filled else codes)
        fiscal = column in self.captions and self._fiscal[column]
        return replace(labels, naming="fiscal") if fiscal else labels

    def sampled(self, column: int) -> Labels:
        return Labels.of_cells(self.grid.cells, self.grid.codes[self.rows, column])

    def with_role(self, *roles: str) -> list[int]:
        return [c for role in roles for c, found in self.captions.items() if found == role]


def _is_written_date(text: str) -> bool:
    return not re.fullmatch(r"\d*[.,]?\d*", text) and is_date(text)
