"""Tables whose periods run down the rows: long, wide, or one series."""

import re
from dataclasses import replace

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Ints, Mask
from ..cells.grid import BLANK, Grid, group_numbers
from ..cells.words import (
    calendar_role,
    is_unique_id,
    names_a_buyer,
    names_a_document,
    names_a_total,
    tidy_name,
)
from ..dates.marks import shape_of
from ..dates.reading import Dates
from ..notes import Notes, counted, line_list, name_list, quoted
from .columns import Columns
from .date_columns import Axis
from .header import Header, display_names, find_header
from .keys import TITLE_KEY, by_measure, key_codes, name_series, series_keys
from .margins import note_margins, note_marked, section_titles
from .quantities import admit_quantities, settle_quantities
from .records import ALWAYS, Fault, Records, unreadable_numbers
from .regressors import categories, with_switches
from .roles import Roles, assign_roles
from .subtotals import dated_subtotals, sum_cells, undated_subtotals
from .values import read_values


def read_down(grid: Grid, axis: Axis, dates: Dates, options: ReadOptions, notes: Notes) -> Records:
    others = np.setdiff1d(np.arange(grid.width), axis.columns)
    has_number = np.any(grid.numbers[:, others], axis=1)
    dates = _repeat_merged_dates(grid, axis, dates, has_number)
    rows = _body_rows(grid, dates.valid, has_number)
    used = others[grid.filled[rows][:, others].any(axis=0)]
    strays = _stray_rows(grid, axis, rows, has_number)
    first = int(min([rows[0], *strays[:1]]))
    header = find_header(grid, first, axis.columns, used, options)
    header = _check_width(grid, header, rows, used, axis.columns, notes)
    names = display_names(grid, header)
    told = np.union1d(rows, strays) if len(strays) else rows
    summed = rows[:0] if any(map(is_unique_id, names)) else dated_subtotals(grid, rows, dates.at)
    rows = np.setdiff1d(rows, summed) if len(summed) else rows
    subtotals = undated_subtotals(grid, rows, dates, axis.columns, notes)
    strays = np.setdiff1d(strays, subtotals)
    note_margins(grid, header.rows, np.union1d(told, subtotals) if len(subtotals) else told, notes)
    notes.skipped_lines(grid.lines[np.append(summed, subtotals)], "subtotals")

    body, dates = grid.take_rows(rows), dates.take(rows)
    body = _without_side_notes(body, header, used, names, notes)
    columns = Columns(body, names, header.names)
    roles = assign_roles(columns, axis.columns, dates.at, options, notes)
    where = name_list(names[column] for column in axis.columns)
    overrides = "--date-column, --date-order, --date-format"
    notes.guess(
        "dates", f"{where}, {dates.style}", overrides, "warning" if dates.repaired else "info"
    )
    note_marked(dates, notes)
    notes.pin(layout="down", date_column=[names[c] for c in axis.columns], date_order=dates.order)
    keys = [key_codes(body, column, names[column]) for column in roles.keys]
    titles = section_titles(
        grid, rows, header.rows, [*keys, dates.at, dates.grain], options, subtotals
    )
    records = melt(columns, roles, [*titles, *keys], dates, options, notes)
    if len(strays):
        records.faults.extend(_unreadable_dates(grid, axis, strays, roles, records, bool(titles)))
    return records


def melt(
    columns: Columns,
    roles: Roles,
    keys: list[Ints],
    dates: Dates,
    options: ReadOptions,
    notes: Notes,
) -> Records:
    """One series for each combination of keys and each column of values."""
    body, names = columns.body, columns.names
    measures, count = [names[column] for column in roles.values], len(roles.values)
    groups, labels = name_series(body, keys) if keys else (np.zeros(body.height, np.int32), [""])
    series_names = [
        label if label and count == 1 else f"{label} / {measure}" if label else measure
        for label in labels
        for measure in measures
    ]
    if keys:
        by = name_list(names[column] for column in roles.keys) or "the titles between the rows"
        layout = f"long, with series named by {by} and values in {name_list(measures)}"
    else:
        layout = f"a column for each series: {name_list(measures)}"
    notes.guess("layout", layout, "--layout, --id-columns, --value-columns")
    # Where each series has a column, a new column is a new series.
    notes.pin(
        id_columns=[names[c] for c in roles.keys] or ["none"],
        value_columns=measures if keys or count == 1 else None,
    )
    if body.separator == " " and count > 1 and not body.filled[:, roles.values].all():
        short = body.lines[~body.filled[:, roles.values].all(axis=1)]
        raise UserError(
            f"Values are left out on {line_list(short)}, and spaces alone do not show which. "
            "Write NA in their place, or save the file with commas or tabs."
        )

    codes = body.codes[:, [*roles.values, *roles.regressors]]
    admit_quantities(body.cells, codes[:, :count])
    values = read_values(body, codes, dates, options, notes)
    rows = np.tile(np.arange(body.height, dtype=np.int32), count) if count > 1 else np.s_[:]
    series = groups[rows] * count + np.repeat(np.arange(count, dtype=np.int32), body.height)
    y, lines = values[:, :count].ravel("F"), body.lines[rows]
    dates = dates if isinstance(rows, slice) else dates.take(rows)
    placed = codes[:, :count].ravel("F"), y, series, dates.at, lines
    faults = unreadable_numbers(body, *placed) + settle_quantities(body.cells, *placed, notes)
    regressors = {}
    for i, column in enumerate(roles.regressors, start=count):
        numbers = with_switches(body, codes[:, i], values[:, i])
        if found := categories(body, names[column], codes[:, i], numbers, notes):
            regressors |= {name: switch[rows] for name, switch in found.items()}
            continue
        x = regressors[names[column]] = numbers[rows]
        placed = codes[rows, i], x, series, dates.at, lines
        faults += unreadable_numbers(body, *placed) + settle_quantities(body.cells, *placed, notes)
    identified = any(is_unique_id(names[column]) for column in roles.keys)
    key_names = [TITLE_KEY] * (len(keys) - len(roles.keys)) + [names[c] for c in roles.keys]
    found = series_keys(
        columns, list(zip(key_names, keys, strict=True)), roles.spare, groups, options.wanted_keys
    )
    found = by_measure(found, measures, len(labels))
    details = [
        body.codes[:, c]
        for c in roles.spare
        if names_a_document(names[c]) or names_a_buyer(names[c])
    ]
    stamps = groups, dates.at[: body.height]
    itemised = bool(details) and group_numbers(*stamps, *details)[1] > group_numbers(*stamps)[1]
    return Records(
        series_names, series, dates, y, lines, regressors, faults, identified, found, itemised
    )


def _repeat_merged_dates(grid: Grid, axis: Axis, dates: Dates, has_number: Mask) -> Dates:
    """A pivot table writes each date once, for all the keys under it."""
    blank = ~grid.filled[:, axis.columns[0]] & has_number & ~dates.valid
    blank[: np.argmax(dates.valid)] = False
    if blank.any():
        blank &= ~sum_cells(grid.cells)[grid.codes].any(axis=1)
    if blank.sum() < max(2, 0.5 * dates.valid.sum()):
        return dates
    latest = np.maximum.accumulate(np.where(dates.valid, np.arange(grid.height), 0))
    for column in np.flatnonzero(grid.words[blank].mean(axis=0) > 0.9):
        keys = grid.codes[:, column]
        kept = [c for c in np.unique(keys[blank]) if c and not names_a_total(grid.cells.text(c))]
        carried = blank & np.isin(keys, kept)
        if carried.sum() >= 2 * len(kept) > 0:
            return dates.take(np.where(carried, latest, np.arange(grid.height)))
    return dates


def _body_rows(grid: Grid, dated: Mask, has_number: Mask) -> Ints:
    """The dated rows, less any date in the titles above or the notes below."""
    dated = dated.copy()
    dated[0] &= not grid.named
    solid = np.flatnonzero(dated & has_number)
    if len(solid):
        breaks = np.flatnonzero(~dated & grid.filled.any(axis=1))
        dated[: max(breaks[breaks < solid[0]], default=0)] = False
        dated[min(breaks[breaks > solid[-1]], default=len(dated)) :] = False
    return np.flatnonzero(dated)


def _stray_rows(grid: Grid, axis: Axis, rows: Ints, has_number: Mask) -> Ints:
    """Rows of data whose date cannot be read, as against totals and notes."""
    suspect = has_number.copy()
    suspect[rows] = False
    suspect[0] &= not grid.named
    suspects = np.flatnonzero(suspect)
    shapes = {shape_of(axis.labels.text(row)) for row in rows[:: len(rows) // 20 + 1]}
    usual = np.median(grid.filled[rows[:1000]].sum(axis=1))
    verdicts: dict[int, tuple[bool, bool]] = {}
    strays = []
    for row in suspects.tolist():
        index = int(axis.labels.index[row])
        if index not in verdicts:
            text = axis.labels.text(row)
            has_date = not grid.cells.is_missing[grid.codes[row, list(axis.columns)]].all()
            possible = has_date and not names_a_total(text) and not calendar_role(text)
            near = shape_of(text) in shapes or bool(
                re.fullmatch(r"\W?\d[\w?]*([-/. ][\w?]+){1,2}", text) and len(text) <= 12
            )
            verdicts[index] = possible, near
        possible, near = verdicts[index]
        inside = rows[0] < row < rows[-1] and grid.filled[row].sum() >= 0.5 * usual
        adjoins = rows[0] - 3 <= row or (strays and strays[-1] == row - 1) or len(suspects) > 20
        if possible and (inside or (near and adjoins)):
            words = grid.cells.listed(grid.codes[row][grid.words[row]][:5])
            if near or not any(map(names_a_total, words)):
                strays.append(row)
    return np.array(strays, dtype=np.int64)


def _unreadable_dates(
    grid: Grid, axis: Axis, strays: Ints, roles: Roles, records: Records, titled: bool
) -> list[Fault]:
    """Set aside the series of such rows, or refuse the table if they belong to no one series."""

    def message(row: int) -> str:
        return (
            f"Cannot read {quoted(axis.labels.text(row))} on line {grid.lines[row]} as a date. "
            "Correct it, or say how dates are written with --date-format or --date-order."
        )

    numbers = {name: number for number, name in enumerate(records.names)}
    faults = {}
    for row in strays:
        name = " / ".join(tidy_name(grid.text(row, column)) for column in roles.keys)
        if titled or name not in numbers:
            more = f" {counted(len(strays), 'line')} are like it." if len(strays) > 1 else ""
            raise UserError(message(row) + more)
        if name not in faults:
            faults[name] = Fault(numbers[name], ALWAYS, "unreadable_date", message(row))
    return list(faults.values())


def _check_width(
    grid: Grid, header: Header, rows: Ints, used: Ints, date_columns: tuple[int, ...], notes: Notes
) -> Header:
    """Cells past the header's end are R's row names, or else numbers cut at their commas."""
    if not header.rows or grid.separator is None:
        return header
    end = max(np.flatnonzero(grid.filled[list(header.rows)].any(axis=0)))
    last = max([*used, *date_columns])
    if last <= end:
        return header
    if last == end + 1 and grid.filled[rows, last].mean() > 0.5:
        first_is_date = date_columns[0] == 0 and not calendar_role(header.names[0])
        cut = grid.separator == "," and all(
            re.fullmatch(r"-?\d*", text) for text in grid.cells.listed(grid.codes[rows[:50], end])
        )
        shifted_caption = date_columns[0] > 0 and calendar_role(header.names[date_columns[0] - 1])
        if shifted_caption or (first_is_date and not cut):
            return replace(header, names=["", *header.names[:-1]])
    extra = grid.numbers[rows, end + 1 :].any(axis=1)
    if extra.any() and (grid.separator in ", " or extra.mean() < 0.5):
        where = line_list(grid.lines[rows[extra]])
        raise UserError(
            f"There are more fields than the header has names on {where}. "
            "A number or name that holds the separator needs quotes around it. Correct the lines, "
            "or save the file with another separator."
        )
    return header


def _without_side_notes(
    body: Grid, header: Header, used: Ints, names: list[str], notes: Notes
) -> Grid:
    """Blank the odd sums that people keep beside a table, under no name."""
    nameless = [c for c in used if header.rows and not header.names[c] and body.numbers[:, c].any()]
    scraps = [c for c in nameless if body.numbers[:, c].mean() < 0.5]
    if not scraps or len(scraps) == len(used):
        return body
    why = "a few numbers under no name (--value-columns)"
    notes.skipped_columns([names[column] for column in scraps], why, "warning")
    codes = body.codes.copy()
    codes[:, scraps] = BLANK
    return replace(body, codes=codes)
