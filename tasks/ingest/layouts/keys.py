"""The columns that say which series a row belongs to, and the names that they give."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import BLANK, Grid, fill_forward, first_rows, group_numbers
from ..cells.words import (
    calendar_role,
    fold,
    is_only_a_key,
    is_status,
    is_unique_id,
    names_a_buyer,
    names_a_document,
    names_a_key,
    names_a_numbered_thing,
    names_a_remark,
    names_the_value,
    tidy_name,
)
from .columns import Columns
from .header import is_none, match_columns
from .records import Keys

SOURCE_KEY, TITLE_KEY, MEASURE_KEY = "file", "section", "variable"
"""The keys that no column names: the file or sheet, a title between rows, a column of values."""
_MOST_NUMERIC_KEYS = 20


def asked_keys(names: list[str], options: ReadOptions) -> list[int] | None:
    """The columns of --id-columns, or None if they are left to be guessed."""
    wanted = [name for name in options.id_columns if name != SOURCE_KEY or name in names]
    if not wanted:
        return None
    return [] if is_none(wanted) else match_columns(names, wanted, "--id-columns")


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


def series_keys(
    columns: Columns,
    keys: Sequence[tuple[str, Ints]],
    spare: Iterable[int],
    series: Ints,
    wanted: Sequence[str] = (),
) -> Keys:
    """The `keys` that name the series, then each `spare` column of labels that describes them.

    Such a column is the same throughout each series, as a state is beside a shop's id.
    """
    body, found = columns.body, {}
    labels = [
        (columns.names[c], body.codes[:, c])
        for c in spare
        if (columns.words[c] > columns.numbers[c] or (columns.numbers[c] and columns.is_code(c)))
        and (
            not names_a_remark(columns.headers[c])
            or (
                is_status(columns.headers[c])
                and body.words[:, c].all()
                and not columns.is_constant(c)
            )
            or fold(columns.names[c]) in map(fold, wanted)
        )
    ]
    named = [(name, codes) for name, codes in keys if not is_unique_id(name)]
    if not (named or labels):
        return found
    first = first_rows(series, int(series.max()) + 1)
    named += [(name, codes) for name, codes in labels if (codes[first][series] == codes).all()]
    for name, codes in named:
        found = with_key(found, name, list(map(tidy_name, body.cells.listed(codes[first]))))
    return found


def with_key(keys: Keys, name: str, values: list[str]) -> Keys:
    while name in keys:
        name += "_"
    return keys | {name: values}


def by_measure(keys: Keys, measures: list[str], count: int) -> Keys:
    """The keys of `count` series, once each is split into one for every measure."""
    repeated = {name: [v for v in values for _ in measures] for name, values in keys.items()}
    several = keys and len(measures) > 1
    return with_key(repeated, MEASURE_KEY, measures * count) if several else repeated


def choose_keys(
    columns: Columns, free: list[int], stamps: Ints | None, options: ReadOptions
) -> list[int]:
    """The first columns that together leave one row for each series and date."""
    body, headers, height = columns.body, columns.headers, columns.body.height
    keys = [column for column in free if is_unique_id(headers[column])][:1]
    labels, numeric = _candidates(columns, [c for c in free if c not in keys], options)
    identified, settled = bool(keys), list(keys)
    candidates = labels if identified else labels + numeric
    # A status is a flag, unless the dates come again for each of its values.
    states = [c for c in free if is_status(headers[c]) and c not in candidates and columns.words[c]]
    candidates = candidates + ([] if options.aggregate or stamps is None else states)
    if not candidates:
        return keys
    groups, count = group_numbers(body.codes[:, keys[0]] if keys else np.zeros(height, np.int32))

    def repeats(groups: Ints) -> int:
        return height - (1 if stamps is None else group_numbers(groups, stamps)[1])

    left = repeats(groups)
    for column in candidates:
        name, is_label = headers[column], column in labels
        known = (names_a_key if is_label else is_only_a_key)(name) and not names_a_document(name)
        if not left and (identified or not (known and is_label)):
            continue
        codes = key_codes(body, column, name)
        finer, finer_count = group_numbers(groups, codes)
        if finer_count == count or np.mean(codes == BLANK) > 0.5:
            continue
        length, remaining = height / finer_count, repeats(finer)
        if stamps is None:
            accept = (
                (is_label or known) and length >= 2 and (not keys or (known and not identified))
            )
        elif column in states:
            accept, is_label = remaining == 0 and left > 0.3 * height, True
        elif options.aggregate:
            detail = identified or names_a_document(name) or names_a_buyer(name)
            accept = not detail and length >= (2 if known else 5 if is_label else np.inf)
        else:
            # A remark that differs on two rows of one date must not make a series of each.
            accept = left - remaining >= 1.5 * (finer_count - count)
            numbered = columns.is_numeric(column) and names_a_numbered_thing(name)
            accept |= known and (
                remaining == 0 < left or (is_label and (numbered or not keys) and length >= 2)
            )
        if accept:
            keys.append(column)
            groups, count, left = finer, finer_count, remaining
            # Plain numbers name series only if that leaves no date repeated.
            settled = list(keys) if is_label or known or not left else settled
    return sorted(settled) or _lone_name(columns, labels)


def _candidates(
    columns: Columns, free: list[int], options: ReadOptions
) -> tuple[list[int], list[int]]:
    """Columns of labels, those with a key's name first, and columns of whole numbers."""
    headers = columns.headers
    usable = [c for c in free if names_a_key(headers[c]) or not names_a_remark(headers[c])]
    labels = [
        column
        for column in usable
        if (columns.is_code(column) if columns.is_numeric(column) else True)
        and (columns.numbers[column] or columns.words[column] or is_only_a_key(headers[column]))
        and not names_the_value(headers[column])
    ]
    numeric = [c for c in sorted(set(usable) - set(labels)) if columns.numbers[c]]
    if not options.value_columns:  # one of them has to be the values
        values = [column for column in numeric if names_the_value(headers[column])] or numeric[-1:]
        numeric = [column for column in numeric if column not in values]
    labels.sort(key=lambda column: not names_a_key(headers[column]))
    return labels, list(filter(columns.is_whole, numeric[:_MOST_NUMERIC_KEYS]))


def _lone_name(columns: Columns, labels: list[int]) -> list[int]:
    """A file of one series is named as it would be among others."""
    return [
        column
        for column in labels
        if (names_a_key(columns.headers[column]) or columns.is_numeric(column))
        and not names_a_document(columns.headers[column])
        and not calendar_role(columns.headers[column])
        and columns.is_constant(column)
    ][:1]
