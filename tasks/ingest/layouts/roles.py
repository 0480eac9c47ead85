"""What each column of a table's body is: part of a series' name, values, or neither."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import first_rows, group_numbers
from ..cells.words import fold, names_a_key, names_the_value
from ..notes import NoTableError, Notes, name_list, quoted
from .columns import Columns
from .header import match_columns
from .keys import asked_keys, choose_keys, key_codes
from .subtotals import subtotal_columns


@dataclass(frozen=True)
class Roles:
    keys: list[int]
    values: list[int]
    regressors: list[int]
    spare: list[int]


def assign_roles(
    columns: Columns,
    date_columns: tuple[int, ...],
    stamps: Ints | None,
    options: ReadOptions,
    notes: Notes,
) -> Roles:
    """`stamps` are the rows' dates, or None in a table that has none."""
    names = columns.names
    regressors = match_columns(names, options.regressors, "--regressors")
    values = match_columns(names, options.value_columns, "--value-columns")
    keys = asked_keys(names, options)
    taken = [*date_columns, *regressors, *values, *(keys or [])]
    if twice := {names[column] for column in taken if taken.count(column) > 1}:
        raise UserError(f"Column {name_list(twice)} has two roles. Name it in one option only.")
    used = np.any(columns.body.filled, axis=0)
    free = [c for c in range(len(names)) if c not in taken and (used[c] or columns.headers[c])]

    def without(free: list[int], dropped: list[int], why: str) -> list[int]:
        """Drop columns, unless that leaves nothing to forecast."""
        rest = sorted(set(free) - set(dropped))
        if not values and not any(map(columns.is_numeric, rest)):
            return free
        notes.skipped_columns([names[column] for column in dropped], why)
        return rest

    first = min([*free, *date_columns], default=0)
    free = without(
        free, [c for c in free[:2] if columns.is_row_number(c, c == first)], "row numbers"
    )
    if stamps is not None:
        repeated = [column for column in free if columns.is_calendar(column, stamps)]
        free = without(free, repeated, "more dates or parts of dates (--date-column)")
    if keys is None:
        keys = choose_keys(columns, free, stamps, options)
        free = [column for column in free if column not in keys]
    if values:
        without(free, free, "not among --value-columns")
    values = values or _choose_values(columns, free, keys, notes)
    return Roles(keys, values, regressors, sorted(set(free) - set(values)))


def _choose_values(columns: Columns, free: list[int], keys: list[int], notes: Notes) -> list[int]:
    headers = list(map(fold, columns.headers))
    main = [c for c in free if names_the_value(headers[c]) and columns.numbers[c]]
    values = [column for column in free if columns.is_numeric(column) or column in main]
    _note_other_columns(columns, sorted(set(free) - set(values)), bool(values), notes)

    def keep(kept: list[int], why: str) -> list[int]:
        dropped = sorted(set(values) - set(kept or values))
        notes.skipped_columns([columns.names[column] for column in dropped], why)
        return kept or values

    # Without keys, the columns beside y may be other series, such as forecasts of it.
    sole = [c for c in main if headers[c] == "obs value" or (keys and headers[c] == "y")]
    values = keep(sole[:1], "not the values (--regressors, --value-columns)")
    measures = [
        c for c in values if not columns.is_code(c) and headers[c] not in ("flag", "status")
    ]
    values = keep(measures, "codes (--value-columns, --id-columns)")
    sums = subtotal_columns(columns.body, values, columns.names)
    values = keep([c for c in values if c not in sums], "subtotals (--value-columns)")
    if len(values) > 1 and (keys or any(headers[column] != "y" for column in main)):
        body = columns.body
        codes = [key_codes(body, key) for key in keys] or [np.zeros(body.height, np.int32)]
        groups, count = group_numbers(*codes)
        start = first_rows(groups, count)[groups]
        varying = [c for c in values if (body.codes[start, c] != body.codes[:, c]).any()]
        why = "the same throughout each series (--value-columns)"
        values = keep(sorted({*varying, *(set(main) & set(values))}), why)
    return values


def _note_other_columns(
    columns: Columns, others: list[int], any_values: bool, notes: Notes
) -> None:
    texts = [column for column in others if columns.words[column]]
    if not any_values:
        example = next((text for column in reversed(texts) for text in columns.sample(column)), "")
        found = f" Cells such as {quoted(example)} are not numbers." if example else ""
        raise NoTableError(
            f"There is no numeric column.{found} Add the values to forecast, "
            "or check --separator and --value-columns."
        )
    figures = [column for column in texts if _has_figures(columns, column)]
    empty, labels, unread = (
        [columns.names[column] for column in sorted(group)]
        for group in (set(others) - set(texts), set(texts) - set(figures), figures)
    )
    notes.skipped_columns(empty, "no values")
    notes.skipped_columns(labels, "text that tells no series apart (--id-columns)")
    notes.skipped_columns(unread, "not plain numbers (--value-columns, --missing)", "warning")


def _has_figures(columns: Columns, column: int) -> bool:
    texts = columns.sample(column)
    figures = sum(bool(re.fullmatch(r"\D{0,3}\d[\d., ]*\D{0,12}", text)) for text in texts)
    lettered = sum(text[0].isalpha() for text in texts) == len(texts)
    return figures > 0.3 * len(texts) and not lettered and not names_a_key(columns.headers[column])
