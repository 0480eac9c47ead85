"""What each column of a table's body is: part of a series' name, values, or neither."""

import re
from dataclasses import dataclass

import numpy as np

from ..errors import UserError
from ..settings import ReadOptions
from .arrow import Ints
from .date_labels import is_date, read_part
from .grid import BLANK, Grid, fill_forward, first_rows, group_numbers
from .header import is_none, match_columns
from .notes import Notes, NoTableError, name_list
from .words import (
    calendar_role,
    fold,
    is_unique_id,
    names_a_code,
    names_a_document,
    names_a_key,
    names_a_remark,
    names_row_numbers,
    names_the_value,
    tidy_name,
    weekday_names,
)

SOURCE_KEY = "file"


@dataclass(frozen=True)
class Roles:
    keys: list[int]
    values: list[int]
    regressors: list[int]


def key_codes(body: Grid, column: int, name: str = "") -> Ints:
    """A key that is written once for its rows, as in a pivot table, applies to them all."""
    codes = body.codes[:, column]
    blank = codes == BLANK
    sparse = not blank[0] and blank.mean() >= 0.3 and not (is_unique_id(name) and body.named)
    if sparse:
        written = codes[~blank]
        sparse = len(written) == 1 or np.mean(written[1:] != written[:-1]) > 0.9
    return fill_forward(codes) if sparse else codes


def name_series(body: Grid, keys: list[Ints]) -> tuple[Ints, list[str]]:
    """Each row's series, and the series' names."""
    groups, count = group_numbers(*keys)
    rows = first_rows(groups, count)
    parts = [[tidy_name(t) or "(blank)" for t in body.cells.listed(key[rows])] for key in keys]
    numbers: dict[tuple[str, ...], int] = {}
    merged = np.array([numbers.setdefault(p, len(numbers)) for p in zip(*parts, strict=True)])
    names = [" / ".join(part) for part in numbers]
    if len(set(names)) < len(names):  # "a / b" and "c" must stay apart from "a" and "b / c"
        names = [" / ".join(map(repr, part)) for part in numbers]
    return merged[groups].astype(np.int32), names


class _Columns:
    def __init__(self, body: Grid, names: list[str], headers: list[str], free: list[int]) -> None:
        self.body, self.names, self.headers = body, names, headers
        self.numbers, self.words = body.numbers.sum(axis=0), body.words.sum(axis=0)
        self.free = free

    def is_numeric(self, column: int) -> bool:
        return self.numbers[column] >= self.words[column]

    def sample(self, column: int) -> list[str]:
        codes = self.body.codes[:: self.body.height // 30 + 1, column]
        return self.body.cells.listed(codes[codes != BLANK])

    def is_code(self, column: int) -> bool:
        """Numbers that only label: under a name such as "store id", or padded like 007."""
        name = self.headers[column]
        if is_unique_id(name) or not (self.words[column] or self.numbers[column]):
            return is_unique_id(name)
        codes = self.body.codes[:, column]
        if self.numbers[column] > 1 and codes[0] == codes[-1] and (codes == codes[0]).all():
            text = self.body.text(0, column)
            return text.isdigit() and text != "0" and (names_a_key(name) or text.startswith("0"))
        if not names_a_code(name):
            return names_a_key(name) and any(re.fullmatch(r"0\d+", t) for t in self.sample(column))
        return all(re.fullmatch(r"[\w-]+(\.0)?", text) for text in self.sample(column))

    def is_calendar(self, column: int) -> bool:
        """A part of the date said again: its year, its weekday, or a second date."""
        if self.is_numeric(column):
            numbers = self.body.cells.number(self.body.codes[:500, column])
            role = calendar_role(self.headers[column])
            most = {"month": 12, "quarter": 4, "half": 2, "week": 53, "day": 366, "hour": 24}
            whole = role is not None and (numbers[~np.isnan(numbers)] % 1 == 0).all()
            return bool(whole and not (numbers > most.get(role or "", np.inf)).any())
        texts = self.sample(column)
        if calendar_role(self.headers[column]) and not names_a_key(self.headers[column]):
            return True
        if names_a_key(self.headers[column]):
            return False
        dates = sum(is_date(t) and len(t) > 7 for t in texts) > 0.8 * len(texts)
        cyclic = all(fold(t) in weekday_names() or (t.isalpha() and read_part(t)) for t in texts)
        return dates or (cyclic and len(set(texts)) > 4)

    def is_row_number(self, column: int, first: bool) -> bool:
        name = self.headers[column]
        if not ((first and names_row_numbers(name)) or fold(name) == "id"):
            return False
        numbers = self.body.cells.number(self.body.codes[:, column])
        distinct = len(np.unique(numbers)) == len(numbers) and (numbers % 1 == 0).all()
        dense = np.ptp(numbers) < (1 if name else 20) * len(numbers)
        restarts = not name and np.mean(np.diff(numbers) == 1) > 0.8 if len(numbers) > 2 else False
        return bool((distinct and dense and len(numbers) > 1) or restarts)


def assign_roles(
    body: Grid,
    names: list[str],
    headers: list[str],
    date_columns: tuple[int, ...],
    stamps: Ints | None,
    options: ReadOptions,
    notes: Notes,
) -> Roles:
    """`stamps` are the rows' dates, or None in a table that has none."""
    regressors = match_columns(names, options.regressors, "--regressors")
    values = match_columns(names, options.value_columns, "--value-columns")
    wanted = [n for n in options.id_columns if n != SOURCE_KEY or n in names]
    keys = [] if is_none(wanted) else match_columns(names, wanted, "--id-columns")
    taken = [*date_columns, *regressors, *values, *keys]
    if len(set(taken)) < len(taken):
        twice = {names[column] for column in taken if taken.count(column) > 1}
        raise UserError(f"Column {name_list(twice)} has two roles. Name it in one option only.")
    used = body.filled.any(axis=0)
    free = [c for c in range(body.width) if c not in taken and (used[c] or headers[c])]
    columns = _Columns(body, names, headers, free)

    def drop(dropped: list[int], why: str) -> None:
        notes.skipped_columns([names[column] for column in dropped], why)
        columns.free = [column for column in columns.free if column not in set(dropped)]

    measures = [c for c in free if columns.numbers[c] and columns.is_numeric(c)]
    if len(measures) + len(values) > 1:
        first = min([*free, *date_columns])
        drop([c for c in free[:2] if columns.is_row_number(c, c == first)], "row numbers")
    if stamps is not None:
        repeated = [c for c in columns.free if used[c] and _may_be_calendar(columns, c)]
        repeated = [c for c in repeated if columns.is_calendar(c)]
        if values or set(measures) - set(repeated):
            drop(repeated, "more dates or parts of dates (--date-column)")
    if not wanted:
        keys = _choose_keys(columns, stamps, bool(values), options)
        columns.free = [column for column in columns.free if column not in keys]
    if values:
        drop(columns.free, "not among --value-columns")
    else:
        values = _choose_values(columns, keys, notes)
    return Roles(keys, values, regressors)


def _may_be_calendar(columns: _Columns, column: int) -> bool:
    return not columns.is_numeric(column) or calendar_role(columns.headers[column]) is not None


def _choose_keys(
    columns: _Columns, stamps: Ints | None, has_values: bool, options: ReadOptions
) -> list[int]:
    """The fewest columns that leave one row for each series and date."""
    body, headers, height = columns.body, columns.headers, columns.body.height
    usable = [c for c in columns.free if not names_a_remark(headers[c]) or names_a_key(headers[c])]
    keys = [c for c in columns.free if is_unique_id(headers[c])][:1]
    labels = [
        c for c in usable if c not in keys and (not columns.is_numeric(c) or columns.is_code(c))
    ]
    labels += [
        c
        for c in usable
        if not columns.numbers[c] and c not in labels + keys and names_a_key(headers[c])
    ]
    labels = [c for c in labels if not names_the_value(headers[c])]
    labels.sort(key=lambda column: not names_a_key(headers[column]))
    numeric = [c for c in usable if c not in labels + keys and columns.numbers[c]]
    if not has_values and numeric:
        numeric.remove(next((c for c in numeric if names_the_value(headers[c])), numeric[-1]))
    numeric = [c for c in numeric[:20] if not names_the_value(headers[c]) and _whole(body, c)]
    if not labels and not numeric:
        return keys
    groups, count = group_numbers(body.codes[:, keys[0]] if keys else np.zeros(height, np.int32))

    def repeats(groups: Ints) -> int:
        return height - (1 if stamps is None else group_numbers(groups, stamps)[1])

    left, identified, settled = repeats(groups), bool(keys), list(keys)
    for column in labels + numeric:
        name, is_label = headers[column], column in labels
        if not left and (identified or not is_label or not names_a_key(name)):
            continue
        codes = key_codes(body, column, name)
        finer, finer_count = group_numbers(groups, codes)
        if finer_count == count or np.mean(codes == BLANK) > 0.5:
            continue
        length, known = height / finer_count, names_a_key(name) and not names_a_document(name)
        remaining = left if stamps is None else repeats(finer)
        if stamps is None:
            accept = is_label and length >= 2 and not keys
        elif options.aggregate:
            accept = (is_label or known) and not names_a_document(name) and not identified
            accept = accept and length >= (2 if known else 5) and fold(name) not in _BUYERS
        else:
            solved = left - remaining
            accept = solved >= 1.5 * (finer_count - count) or (known and solved and not remaining)
            accept = accept or (known and is_label and not keys and length >= 2)
        if accept:
            keys.append(column)
            groups, count, left = finer, finer_count, remaining
            if is_label or known or not left:
                settled = list(keys)
    # Plain numbers name series only if that leaves no date repeated.
    named = [c for c in labels if names_a_key(headers[c]) or columns.numbers[c] == height]
    named = [column for column in named if not names_a_document(headers[column])]
    lone = [c for c in named if (body.codes[:, c] == body.codes[0, c]).all() and body.filled[0, c]]
    return sorted(settled) or lone[:1]


_BUYERS = ("customer", "customer id", "customer name", "cliente", "client", "kunde")


def _whole(body: Grid, column: int) -> bool:
    numbers = body.cells.number(body.codes[:500, column])
    return bool((numbers[~np.isnan(numbers)] % 1 == 0).all())


def _choose_values(columns: _Columns, keys: list[int], notes: Notes) -> list[int]:
    body, names, headers = columns.body, columns.names, columns.headers

    def skip(kept: list[int], among: list[int], why: str) -> list[int]:
        notes.skipped_columns([names[c] for c in sorted(set(among) - set(kept))], why)
        return kept

    values = [c for c in columns.free if columns.numbers[c] and columns.is_numeric(c)]
    main = [c for c in columns.free if names_the_value(headers[c]) and columns.numbers[c]]
    values = sorted({*values, *main})
    texts = [c for c in columns.free if c not in values and columns.words[c]]
    if not values:
        example = next((t for c in reversed(texts) for t in columns.sample(c)), None)
        found = f" Cells such as {example[:40]!r} are not numbers." if example else ""
        raise NoTableError(
            f"There is no numeric column.{found} Add the values to forecast, "
            "or check --separator and --value-columns."
        )
    for column in texts:
        # Mostly numbers that could not be read is worth more than a passing note.
        figures = [
            bool(re.fullmatch(r"\W{0,3}\d[\d., ]*\D{0,12}", t)) for t in columns.sample(column)
        ]
        suspect = np.mean(figures or [False]) > 0.3 and not names_a_key(headers[column])
        why = "text that names no series (--id-columns, --value-columns)"
        notes.skipped_columns([names[column]], why, "warning" if suspect else "info")
    skip(values + texts, columns.free, "no values")
    remarks = [c for c in values if columns.is_code(c) or fold(headers[c]) in ("flag", "status")]
    if len(remarks) < len(values) and (keys or main):
        values = skip([c for c in values if c not in remarks], values, "codes (--value-columns)")
    sole = [
        c for c in main if fold(headers[c]) == "obs value" or (keys and fold(headers[c]) == "y")
    ]
    if sole:
        return skip(sole[:1], values, "not the values (--regressors, --value-columns)")
    if len(values) > 1 and (keys or any(fold(headers[c]) != "y" for c in main)):
        groups, count = group_numbers(
            *(key_codes(body, k) for k in keys) if keys else [np.zeros(body.height, np.int32)]
        )
        start = first_rows(groups, count)[groups]
        varying = [
            c for c in values if c in main or (body.codes[start, c] != body.codes[:, c]).any()
        ]
        values = skip(
            varying or values, values, "the same throughout each series (--value-columns)"
        )
    return values
