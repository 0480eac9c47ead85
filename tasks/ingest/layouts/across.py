"""Tables whose periods run across the header: a row for each series, or for each year."""

import re
from dataclasses import replace

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import Grid, fill_forward, group_numbers
from ..cells.words import (
    calendar_role,
    is_status,
    is_unique_id,
    names_a_fiscal_period,
    names_a_key,
    names_a_remark,
    names_a_total,
    names_row_numbers,
)
from ..dates.labels import is_date, read_part
from ..dates.parts import join_day, join_time, join_year_and_part, whole_number, year_of
from ..dates.reading import Dates, Labels, counted_dates, read_dates
from ..notes import NoTableError, Notes, name_list, quoted
from .columns import Columns
from .header import Header, display_names, is_none
from .headings import Heading
from .keys import TITLE_KEY, asked_keys, by_measure, key_codes, name_series, series_keys
from .margins import note_margins, note_marked, section_titles
from .quantities import admit_quantities, settle_quantities
from .records import Records, unreadable_numbers
from .subtotals import subtotal_rows
from .values import read_values

_LAYOUTS = {"parts": "a row for each year", "years": "a column for each year"}


def read_across(grid: Grid, heading: Heading, options: ReadOptions, notes: Notes) -> Records:
    if options.regressors or options.value_columns:
        raise UserError(
            "This table has its periods across the header, so --regressors and --value-columns "
            "have no column to name. Save it with a row for each period."
        )
    heading, column_keys = _with_measures(grid, heading)
    names, columns = _column_names(grid, heading), heading.columns
    rows = _body_rows(grid, heading)
    body = grid.take_rows(rows)
    labelled = np.flatnonzero(body.filled[:, : columns[0]].mean(axis=0) > 0)
    labelled = labelled[[not names_a_remark(names[column]) for column in labelled] or np.s_[:]]
    summed = subtotal_rows(body, labelled, columns, notes) & ~(body.lines == options.last_row)
    subtotals = rows[summed]
    if summed.any():
        # The labels of an outline stand only on its subtotals.
        outer = body.codes.copy()
        for column in labelled[:-1]:
            outer[:, column] = fill_forward(outer[:, column])
        rows, body = rows[~summed], replace(body, codes=outer).take_rows(~summed)
        notes.skipped_lines(grid.lines[subtotals], "totals")
    halves = None if heading.partner is None else key_codes(body, heading.partner)
    keys = asked_keys(names, options)
    keys = _choose_keys(body, heading, names, halves) if keys is None else keys
    codes = [key_codes(body, column, names[column]) for column in keys]
    known = codes if halves is None else [*codes, halves]
    codes = [*section_titles(grid, rows, heading.rows, known, options), *codes]

    valueless = _valueless_rows(grid, heading, keys, notes)
    note_margins(grid, heading.rows, np.union1d(rows, np.append(valueless, subtotals)), notes)
    unused = sorted(
        set(np.flatnonzero(body.filled.any(axis=0)).tolist()) - {*columns, *keys, heading.partner}
    )
    _check_periods(body, heading, unused, names)
    figures = [c for c in unused if c > columns[0] and body.numbers[:, c].any()]
    lost = [c for c in figures if _may_be_a_period(names[c])]
    why = "numbers under a heading that is not read as a period"
    notes.skipped_columns([names[c] for c in lost], why, "warning")
    rest = [names[c] for c in unused if c not in lost]
    notes.skipped_columns(rest, "neither periods nor needed as ids")
    layout = _LAYOUTS.get(heading.kind, "periods across the header")
    layout += f", with series named by {name_list(names[c] for c in keys)}" if keys else ""
    notes.guess("layout", layout, "--layout, --id-columns")

    if codes:
        groups, labels = name_series(body, codes)
    elif halves is None and body.height > 1 and not is_none(options.id_columns):
        groups, labels = np.arange(body.height), [f"line {line}" for line in body.lines]
    else:
        groups, labels = np.zeros(body.height, np.int32), ["y"]
    key_names = [TITLE_KEY] * (len(codes) - len(keys)) + [names[column] for column in keys]
    named = list(zip(key_names, codes, strict=True))
    found = series_keys(Columns(body, names, names), named, unused, groups, options.wanted_keys)
    # Fiscal years show only if the cells come in the order of their months.
    order = "F" if heading.kind == "years" else "C"
    row_of, column_of = (i.ravel(order) for i in np.indices((body.height, len(columns)), np.int32))
    series = groups[row_of]
    if column_keys:
        measure, measures = name_series(grid, column_keys)
        series = series * len(measures) + measure[column_of]
        found = by_measure(found, measures, len(labels))
        labels = [m if label == "y" else f"{label} / {m}" for label in labels for m in measures]

    caption = "" if heading.partner is None else names[heading.partner]
    dates = _cell_dates(body, heading, halves, row_of, column_of, caption, options)
    cells, lines = body.codes[row_of, columns[column_of]], body.lines[row_of]
    if (lost := np.flatnonzero(~dates.valid & body.cells.is_number[cells])).size:
        under = names[columns[column_of[lost[0]]]]
        raise UserError(
            f"The value on line {lines[lost[0]]} under {quoted(under)} has no valid date. "
            "Correct its labels, or check --date-format and --date-order."
        )
    severity = "warning" if dates.repaired else "info"
    notes.guess("dates", dates.style, "--date-order, --date-format", severity)
    note_marked(dates, notes)
    notes.pin(layout="across", id_columns=[names[c] for c in keys], date_order=dates.order)
    if dates.order:
        notes.settled["date_order"] = dates.order
    valid = dates.valid
    cells, lines, series, dates = cells[valid], lines[valid], series[valid], dates.take(valid)
    admit_quantities(body.cells, cells)
    y = read_values(body, cells[:, None], dates, options, notes)[:, 0]
    placed = cells, y, series, dates.at, lines
    faults = unreadable_numbers(body, *placed) + settle_quantities(body.cells, *placed, notes)
    identified = any(is_unique_id(names[column]) for column in keys)
    return Records(labels, series, dates, y, lines, {}, faults, identified, found)


def _column_names(grid: Grid, heading: Heading) -> list[str]:
    """Key columns often have their names on a row above the periods."""
    names = [""] * grid.width
    for row in range(max(0, min(heading.rows, default=0) - 1), max(heading.rows, default=-1) + 1):
        names = [new or old for old, new in zip(names, grid.row(row), strict=True)]
    return display_names(grid, Header(names))


def _with_measures(grid: Grid, heading: Heading) -> tuple[Heading, list[Ints]]:
    """Where each period has several columns, a second header row tells them apart."""
    if heading.kind != "dates":
        return heading, []
    first, last, columns = min(heading.rows), max(heading.rows), heading.columns
    if last + 1 < grid.height and not grid.numbers[last + 1, columns].any():
        span = np.arange(columns[0], grid.width)
        owner = np.searchsorted(columns, span, side="right") - 1
        merged = ~np.maximum.accumulate(grid.filled[last, span] & (span > columns[-1]))
        kept = (
            (np.isin(span, columns) | ~grid.filled[last, span])
            & merged
            & grid.words[last + 1, span]
        )
        labels = replace(heading.labels, index=heading.labels.index[owner[kept]])
        if len(np.unique(labels.index)) < kept.sum() >= len(columns):
            heading = replace(
                heading, rows=(*heading.rows, last + 1), columns=span[kept], labels=labels
            )
            return heading, [grid.codes[last + 1, span[kept]]]
    if len(np.unique(heading.labels.index)) < len(columns):
        for row in range(first - 1, max(-1, first - 4), -1):
            measures = fill_forward(grid.codes[row])[columns]
            if group_numbers(measures, heading.labels.index)[1] == len(columns):
                return replace(heading, rows=(row, *heading.rows)), [measures]
    return heading, []


def _body_rows(grid: Grid, heading: Heading) -> Ints:
    """The rows with numbers under the periods, less repeated headers and summaries."""
    solid = np.any(grid.numbers[:, heading.columns], axis=1)
    solid[: max(heading.rows, default=-1) + 1] = False
    for row in heading.rows:
        solid &= (grid.codes != grid.codes[row]).any(axis=1)
    if heading.partner is not None:
        labels = Labels.of_cells(grid.cells, grid.codes[:, heading.partner])
        summaries = [_is_summary(text, heading.kind) for text in labels.texts.to_pylist()]
        solid &= ~np.array(summaries)[labels.index]
        # A blank label repeats the one above only where keys tell the rows apart.
        others = np.setdiff1d(np.arange(heading.columns[0]), [heading.partner])
        solid &= grid.filled[:, heading.partner] | grid.filled[:, others].any(axis=1)
    if not solid.any():
        raise NoTableError("There are no numbers under the periods. Add the values to forecast.")
    return np.flatnonzero(solid)


def _is_summary(text: str, kind: str) -> bool:
    """A row of totals, or any other whose label is plainly no part of a date."""
    if not text or (kind == "parts" and year_of(text)):
        return False
    if kind == "years":
        return not (read_part(text) or whole_number(text))
    return names_a_total(text) or not re.search(r"\d\d", text)


def _valueless_rows(grid: Grid, heading: Heading, keys: list[int], notes: Notes) -> Ints:
    """Series with no number, which differ from notes in having more than one cell."""
    solid = grid.numbers[:, heading.columns].any(axis=1)
    empty = ~solid & ~grid.words[:, heading.columns].any(axis=1) & (grid.filled.sum(axis=1) > 2)
    empty[: max(heading.rows, default=-1) + 1] = False
    rows = np.flatnonzero(empty & grid.filled[:, keys[0]]) if keys else np.empty(0, np.int64)
    if len(rows):
        names = grid.cells.listed(grid.codes[rows, keys[0]])
        notes.add("no_values", f"Skipped {name_list(names)}: no values.")
    return rows


def _choose_keys(body: Grid, heading: Heading, names: list[str], halves: Ints | None) -> list[int]:
    """The first columns that tell the rows apart."""
    first = heading.columns[0]
    outside = set(np.flatnonzero(body.filled.any(axis=0))) - {*heading.columns, heading.partner}
    has_numbers = body.numbers.any(axis=0)
    wordy = ~has_numbers | (body.words.sum(axis=0) > body.numbers.sum(axis=0))

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        name = names[column]
        numbering = not wordy[column] and (name.startswith("column ") or names_row_numbers(name))
        return not is_unique_id(name), column > first or is_status(name), numbering, column

    candidates = sorted(
        (
            int(column)
            for column in outside
            if (wordy[column] or (column < first and not names_a_total(names[column])))
            and (not names_a_remark(names[column]) or (is_status(names[column]) and column < first))
        ),
        key=rank,
    )
    groups, count = group_numbers(np.zeros(body.height, np.int32) if halves is None else halves)
    keys = []
    for column in candidates:
        finer, finer_count = group_numbers(groups, key_codes(body, column, names[column]))
        if finer_count > count:
            keys.append(column)
            groups, count = finer, finer_count
    if halves is not None:  # series that follow each other in time, or a lone one
        runs = 1 + np.count_nonzero(np.diff(body.codes[:, candidates], axis=0), axis=0)
        candidates = [
            column
            for column, run in zip(candidates, runs, strict=True)
            if body.filled[:, column].all()
            and (names_a_key(names[column]) or (wordy[column] and run == 1))
        ]
    return sorted(keys) or candidates[:1]


def _may_be_a_period(name: str) -> bool:
    dated = re.search(r"\d\d", name) or any(map(read_part, name.split()[:1]))
    return bool(dated) and not (names_a_total(name) or is_date(name) or read_part(name))


def _check_periods(body: Grid, heading: Heading, unused: list[int], names: list[str]) -> None:
    """A column of numbers among the periods is a total, or a period that was not understood."""
    first, last = heading.columns[0], heading.columns[-1]
    shapes = {re.sub(r"\d", "9", names[column]) for column in heading.columns}
    for column in unused:
        name, nameless = names[column], names[column].startswith("column ")
        if not body.numbers[:, column].any() or names_a_total(name):
            continue
        if (
            nameless
            and column > last
            and body.separator == ","
            and not body.numbers[:, column].all()
        ):
            line = body.lines[np.argmax(body.numbers[:, column])]
            raise UserError(
                f"There are more fields than the header has periods on line {line}. "
                "A number or name that holds a comma needs quotes around it. Correct the line."
            )
        if nameless or is_date(name) or read_part(name) or not re.search(r"\d", name):
            continue
        if heading.kind == "dates" and (
            first < column < last or re.sub(r"\d", "9", name) in shapes
        ):
            raise UserError(
                f"Cannot read the header {quoted(name)} as a period, yet it has values. "
                "Correct it, or say how dates are written with --date-format or --date-order."
            )


def _cell_dates(
    body: Grid,
    heading: Heading,
    halves: Ints | None,
    row_of: Ints,
    column_of: Ints,
    caption: str,
    options: ReadOptions,
) -> Dates:
    if heading.kind == "counts":
        return counted_dates(column_of + 1)
    if halves is None:
        return read_dates(heading.labels, None, options).take(column_of)
    across = replace(heading.labels, index=heading.labels.index[column_of])
    down = Labels.of_cells(body.cells, halves[row_of])
    role = calendar_role(caption)
    down = replace(down, naming="fiscal" if names_a_fiscal_period(caption) else "")
    if heading.kind == "years":
        return read_dates(join_year_and_part(across, down, role, True), None, options)
    if heading.kind == "parts":
        return read_dates(join_year_and_part(down, across, None, True), None, options)
    return read_dates(
        (join_day if heading.kind == "days" else join_time)(down, across), None, options
    )
