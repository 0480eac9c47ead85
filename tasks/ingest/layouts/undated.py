"""Tables without dates, whose rows are simply in order."""

import re

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import Grid, group_numbers
from ..cells.words import calendar_role, names_a_total
from ..dates.labels import read_part
from ..dates.reading import counted_dates
from ..notes import AmbiguityError, NoTableError, Notes, quoted
from .columns import Columns
from .down import melt
from .header import display_names, find_header, is_none
from .keys import key_codes
from .margins import note_margins
from .records import Records
from .roles import assign_roles


def read_undated(grid: Grid, options: ReadOptions, notes: Notes) -> Records:
    rows = _body_rows(grid, options)
    body = grid.take_rows(rows)
    used = np.flatnonzero(body.filled.any(axis=0))
    header = find_header(grid, int(rows[0]), (), used, options)
    names = display_names(grid, header)
    if not is_none(options.date_column):
        _check_no_dates(body, names, used)
    unnamed = not all(header.names[column] for column in used)
    if grid.separator == "," and unnamed and not options.separator:
        _check_not_cut(body, used)
    note_margins(grid, header.rows, rows, notes)
    columns = Columns(body, names, header.names)
    roles = assign_roles(columns, (), None, options, notes)
    keys = [key_codes(body, column, names[column]) for column in roles.keys]
    dates = counted_dates(_count_within(keys, body.height))
    notes.guess("dates", "none, so the rows count 1, 2, 3", "--date-column, --season")
    notes.pin(date_column=["none"])
    return melt(columns, roles, keys, dates, options, notes)


def _body_rows(grid: Grid, options: ReadOptions) -> Ints:
    """From the first row with numbers to the last. Only a lone column has blanks as gaps."""
    counts = grid.numbers.sum(axis=1)
    counts[0] *= not (grid.named or options.header_row)
    if not counts.any():
        raise NoTableError(
            "There is no numeric column, or no row below the header. "
            "Add the values to forecast, or check --separator and --header-row."
        )
    numeric = grid.numbers[counts > 0].mean(axis=0) >= 0.3
    solid = np.flatnonzero((counts > 0) & grid.numbers[:, numeric].any(axis=1))
    # Numbers above a header belong to the titles.
    headings = np.flatnonzero(grid.words[:, numeric].all(axis=1) & grid.filled.any(axis=1))
    early = [row for row in headings if (solid < row).sum() <= min(3, len(solid) / 4)]
    if early and numeric.sum() + grid.words[solid[-1]].sum() > 1:
        solid = solid[solid > early[-1]]
    if not len(solid):
        raise NoTableError("There is no column of numbers. Check --separator and --header-row.")
    while len(solid) > 1 and names_a_total(grid.first_text(solid[-1])):
        if not grid.words[solid[-1]].any() or grid.first_text(solid[-1]) == grid.first_text(
            solid[-2]
        ):
            break
        solid = solid[:-1]
    first = solid[0]
    while first > grid.named and grid.filled[first - 1].any() and not grid.words[first - 1].any():
        if grid.first_text(first - 1).lower() == "x":  # a mark for missing, but also R's header
            break
        first -= 1
    rows = np.arange(1 if grid.named else first, solid[-1] + 1)
    lone = grid.filled[rows].any(axis=0).sum() == 1
    spaced = len(solid) > 2 and (np.diff(solid) == 2).all()
    return rows if grid.named or (lone and not spaced) else rows[grid.filled[rows].any(axis=1)]


def _check_no_dates(body: Grid, names: list[str], used: Ints) -> None:
    """Dates that were not understood must not pass for no dates."""
    for column in used[:50]:
        codes = body.codes[body.filled[:, column], column]
        texts = body.cells.listed(codes[:: len(codes) // 50 + 1])
        wordy = body.words[:, column].sum() > body.numbers[:, column].sum()
        role = calendar_role(names[column])
        coded = wordy or all(re.match(r"(\d\d?\W?)?(19|20)\d\W?\d", text) for text in texts[:20])
        captioned = len(used) > 1 and (role in ("date", "year") or (coded and role is not None))
        changing = np.mean(codes[1:] != codes[:-1]) > 0.5 if len(codes) > 1 else True
        unique = len(np.unique(codes)) > 0.5 * len(codes)
        figures = (
            np.mean([bool(re.search(r"\d\W+\d|\d{4}", t) or read_part(t)) for t in texts]) > 0.5
        )
        if captioned or (
            wordy and changing and (unique or figures) and len(codes) > 0.8 * body.height
        ):
            row = np.argmax(body.filled[:, column])
            error = UserError if captioned or figures else NoTableError
            raise error(
                f"Cannot read the dates: column {quoted(names[column])} has "
                f"{quoted(texts[0])} on line {body.lines[row]}. Write them in full, such as "
                "2021-03-31, give their pattern with --date-format, or use --date-column none "
                "to number the rows."
            )


def _check_not_cut(body: Grid, used: Ints) -> None:
    texts = body.cells.listed(body.codes[:200, used].ravel())
    wholes = all(re.fullmatch(r"-?[\d.]*", text) for text in texts[0::2])
    if len(used) == 2 and wholes and all(re.fullmatch(r"\d*", text) for text in texts[1::2]):
        raise AmbiguityError(
            f"A line such as {','.join(texts[:2])!r} is ambiguous: one number or two. "
            "Use --separator , for two columns, or --separator tab for one."
        )


def _count_within(keys: list[Ints], height: int) -> Ints:
    """1, 2, 3 for the rows of each series."""
    groups = group_numbers(*keys)[0] if keys else np.zeros(height, np.int64)
    order = np.argsort(groups, kind="stable")
    counts = np.empty(height, np.int64)
    counts[order] = np.arange(height) - np.searchsorted(groups[order], groups[order]) + 1
    return counts
