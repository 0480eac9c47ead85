"""What can be told about a column of a table's body from its name and its cells."""

import re

import numpy as np

from ..cells.arrow import Floats, Ints
from ..cells.grid import BLANK, Grid
from ..cells.words import (
    calendar_role,
    fold,
    is_only_a_key,
    is_unique_id,
    names_a_code,
    names_a_document,
    names_a_key,
    names_row_numbers,
    weekday_names,
)
from ..dates.labels import is_date, read_part

_SAMPLE_ROWS = 2000


class Columns:
    """`names` are distinct and never empty. `headers` are as written."""

    def __init__(self, body: Grid, names: list[str], headers: list[str]) -> None:
        self.body, self.names, self.headers = body, names, headers
        self.numbers, self.words = body.numbers.sum(axis=0), body.words.sum(axis=0)

    def sample(self, column: int) -> list[str]:
        codes = self.body.codes[:: self.body.height // 30 + 1, column]
        return self.body.cells.listed(codes[codes != BLANK])

    def values(self, column: int, rows: Ints | slice = np.s_[:_SAMPLE_ROWS]) -> Floats:
        values = self.body.cells.number(self.body.codes[rows, column])
        return values[~np.isnan(values)]

    def is_numeric(self, column: int) -> bool:
        """Mostly numbers, or numbers among one or two marks that are not known."""
        if self.numbers[column] >= self.words[column] or self.numbers[column] < 3:
            return bool(self.numbers[column] >= max(1, self.words[column]))
        words = self.body.codes[self.body.words[:, column], column]
        return len(np.unique(words[:_SAMPLE_ROWS])) <= 2

    def is_whole(self, column: int) -> bool:
        return bool((self.values(column) % 1 == 0).all())

    def is_constant(self, column: int) -> bool:
        codes = self.body.codes[:, column]
        return bool(codes[0] == codes[-1] != BLANK and (codes == codes[0]).all())

    def is_code(self, column: int) -> bool:
        """Numbers that only label: under a name such as "store id", or padded like 007."""
        name = self.headers[column]
        if names_a_code(name):
            return is_unique_id(name) or self.is_whole(column)
        if self.body.height > 1 and self.is_constant(column):
            text = self.body.text(0, column)
            return text.isdigit() and text != "0" and (is_only_a_key(name) or text[0] == "0")
        if names_a_document(name) and len(fold(name).split()) <= 2 and self.is_whole(column):
            values = self.values(column)
            return len(values) > 3 and bool(np.isin(np.abs(np.diff(values)), (0, 1)).mean() > 0.7)
        if not is_only_a_key(name):
            return False
        # Sales in a column called "store" would not stand still, for rows on end.
        values = self.values(column, np.s_[:])
        runs = 1 + np.count_nonzero(np.diff(values))
        steady = len(values) >= 3 * runs and runs <= 2 * len(np.unique(values)) and values.min() > 0
        padded = any(re.fullmatch(r"0\d+", text) for text in self.sample(column))
        return padded or bool(steady and self.is_whole(column))

    def is_calendar(self, column: int, stamps: Ints) -> bool:
        """A part of the date said again: its year, its weekday, or a second date."""
        name = self.headers[column]
        if self.is_numeric(column):
            return calendar_role(name) is not None and self._follows(column, stamps)
        if not self.words[column] or names_a_key(name):
            return False
        texts = self.sample(column)
        dates = sum(is_date(text) and len(text) > 7 for text in texts) > 0.8 * len(texts)
        cyclic = all(fold(t) in weekday_names() or (t.isalpha() and read_part(t)) for t in texts)
        return bool(calendar_role(name)) or dates or (cyclic and len(set(texts)) > 4)

    def _follows(self, column: int, stamps: Ints) -> bool:
        """Whether it moves with the dates, as sales of the department HR would not."""
        values = self.values(column, np.unique(stamps[:_SAMPLE_ROWS], return_index=True)[1])
        steps = np.diff(values)
        if len(steps) < 2:
            return self.is_whole(column)
        usual = np.median(steps)
        steady = np.isin(steps, (0, 1)) | (np.isclose(steps, usual, rtol=0.15) & (usual > 0))
        wraps = (steps < 0) & (values[1:] <= 7)
        return steady.mean() >= 0.5 and (steady | wraps).mean() >= 0.8

    def is_row_number(self, column: int, first: bool) -> bool:
        name = self.headers[column]
        if not ((first and names_row_numbers(name)) or fold(name) == "id"):
            return False
        numbers = self.values(column, np.s_[:])
        if len(numbers) < max(2, self.body.height) or (numbers % 1).any():
            return False
        # The index of a filtered frame has holes, and that of joined frames starts again.
        dense = np.ptp(numbers) < (1 if name else 20) * len(numbers)
        restarts = not name and np.mean(np.diff(numbers) == 1) > 0.8
        return bool(restarts or (dense and len(np.unique(numbers)) == len(numbers)))
