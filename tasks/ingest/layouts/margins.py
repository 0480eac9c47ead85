"""The rows around and between a table's data: titles, notes, totals and section headings."""

from collections.abc import Sequence

import numpy as np

from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import BLANK, Grid, fill_forward, group_numbers
from ..cells.words import calendar_role, names_a_total
from ..dates.reading import Dates
from ..notes import Notes, line_list, name_list, quoted


def note_margins(grid: Grid, header_rows: Sequence[int], rows: Ints, notes: Notes) -> None:
    """Account for every row that is neither the header nor among `rows`."""
    if not grid.named:
        where = line_list(grid.lines[list(header_rows)]) if header_rows else "none"
        notes.guess("header", where, "--header-row")
    left = np.any(grid.filled, axis=1)
    left[rows] = left[list(header_rows)] = False
    above, rest = np.flatnonzero(left[: rows[0]]), rows[0] + np.flatnonzero(left[rows[0] :])
    # Numbers right under the header may be data whose date is amiss.
    last = rows[0] - 1
    under_header = last > max(header_rows, default=last) and grid.numbers[last].any()
    if under_header and not grid.first_text(last).endswith(":"):
        above, rest = above[:-1], np.r_[last, rest]
    if len(above):
        example = quoted(grid.first_text(above[0]))
        notes.skipped_lines(grid.lines[above], f"titles or metadata, such as {example}")
    figures = grid.numbers[rest].any(axis=1)
    codes = np.unique(grid.codes[rest][grid.words[rest]])[:10_000]
    words = [
        code for code, t in zip(codes, grid.cells.listed(codes), strict=True) if names_a_total(t)
    ]
    totals = figures & np.isin(grid.codes[rest], words).any(axis=1)
    notes.skipped_lines(grid.lines[rest[totals]], "totals")
    if len(wordy := rest[~figures]):
        example = quoted(grid.first_text(wordy[0]))
        notes.skipped_lines(grid.lines[wordy], f"notes or headings, such as {example}")
    if len(loose := rest[figures & ~totals]):
        why = f"numbers that belong to no period, such as {quoted(grid.first_text(loose[0]))}"
        notes.skipped_lines(grid.lines[loose], why, "warning")


def note_marked(dates: Dates, notes: Notes) -> None:
    if dates.marked:
        notes.add("marked_periods", f"Read {name_list(dates.marked)} without the marks.")


def section_titles(
    grid: Grid,
    rows: Ints,
    header_rows: Sequence[int],
    keys: list[Ints],
    options: ReadOptions,
    subtotals: Ints | None = None,
) -> list[Ints]:
    """The headings above each row, as more keys, if rows repeat without them."""
    lone = (grid.filled.sum(axis=1) <= 2) & grid.words.any(axis=1)
    summed = [] if subtotals is None else subtotals.tolist()
    lone[summed], lone[rows], lone[list(header_rows)] = True, False, False
    if options.id_columns or not lone[rows[0] : rows[-1]].any():
        return []
    titles = np.zeros(grid.height, grid.codes.dtype)
    for row in np.flatnonzero(lone):
        codes = grid.codes[row][grid.filled[row]]
        text = grid.cells.text(codes[0])
        repeats_header = any((grid.codes[row] == grid.codes[h]).all() for h in header_rows)
        is_pair = text.endswith(":") or not grid.numbers[row].any()
        if not (repeats_header or calendar_role(text) or (len(codes) == 2 and names_a_total(text))):
            titles[row] = codes[-1] if is_pair else BLANK
    titles[summed] = grid.codes[summed, np.argmax(grid.words[summed], axis=1)]
    found: list[Ints] = []
    nested = (titles[rows[0] : rows[-1]] * (titles[rows[0] + 1 : rows[-1] + 1] > 0)).any()
    while titles.any():
        level = fill_forward(titles)[rows]
        without = group_numbers(*found, *keys)[1] if found or keys else 1
        gained = group_numbers(level, *found, *keys)[1] - without
        if gained <= (0 if nested else 0.5) * (len(rows) - without):
            break
        found.insert(0, level)
        # A heading right above another is of the next level up.
        titles = titles * np.append(titles[1:] != BLANK, False)
    return found
