"""Rows and columns that only add up others, told by their figures as well as their names."""

import re

import numpy as np

from ..cells.arrow import Floats, Ints, Mask, matches
from ..cells.grid import Cells, Grid
from ..cells.words import names_a_grand_total, names_a_sum, names_a_total
from ..dates.reading import Dates
from ..notes import Notes, line_list

ROUNDING = 0.005
_MOST_COLUMNS, _NEARBY_ROWS, _MOST_TOTALS = 40, 60, 50_000


def readings(cells: Cells, codes: Ints) -> list[Floats]:
    """The figures under each decimal mark, which is not known yet. A blank adds nothing."""
    codes = codes[:, :: codes.shape[1] // _MOST_COLUMNS + 1]
    point, comma = np.nan_to_num(cells.number(codes)), cells.comma[codes]
    comma = np.where(np.isnan(comma), point, comma)
    return [point] if (point == comma).all() else [point, comma]


def count_parts(
    cells: Cells, codes: Ints, named: Mask, unnamed: Mask, parts: Mask, share: float = 0.5
) -> Ints:
    """For each `named` or `unnamed` total, how many `parts` above it have that sum or mean.

    A `share` of the columns is enough, since rates may stand beside the sums.
    """
    found = [
        _count_parts(values, named, unnamed, parts, share) for values in readings(cells, codes)
    ]
    return max(found, key=np.count_nonzero)


def _count_parts(values: Floats, named: Mask, unnamed: Mask, parts: Mask, share: float) -> Ints:
    sums, sizes = (np.cumsum(np.insert(v[parts], 0, 0, 0), 0) for v in (values, abs(values)))
    above, counts, edges = np.cumsum(parts), np.zeros(len(values), np.int64), [0]
    for row in np.flatnonzero(named | unnamed)[:_MOST_TOTALS]:
        end = int(above[row])
        nearby = range(max(0, end - _NEARBY_ROWS), end) if named[row] else ()
        starts = np.array(sorted({*nearby, *edges[-_NEARBY_ROWS:], 0} - {end}), dtype=np.int64)
        total, size = sums[end] - sums[starts], sizes[end] - sizes[starts]
        used, length = (size > 0) | (values[row] != 0), (end - starts)[:, None]
        agreeing = np.maximum(
            *(
                np.sum(used & (abs(values[row] * n - total) <= ROUNDING * size), 1)
                for n in (1, length)
            )
        )
        # A row with no name has to match in full.
        fits = agreeing >= (used.sum(axis=1) * share if named[row] else used.sum(axis=1).clip(1))
        if fits.any():
            counts[row] = end - starts[np.argmax(np.where(fits, agreeing, -1))]
            edges = [edge for edge in edges if edge <= end - counts[row]]
        edges.append(end)
    return counts


def sum_cells(cells: Cells, grand: bool = False) -> Mask:
    """Which of the distinct cells are called a total."""
    words = np.flatnonzero(cells.is_word)
    words = words[matches(cells.texts.take(words), "(?i)tot|s[ou]m|gesamt|ergebnis")]
    found = np.zeros(len(cells.is_word), dtype=bool)
    found[words] = list(map(names_a_grand_total if grand else names_a_sum, cells.listed(words)))
    return found


def subtotal_rows(body: Grid, labels: Ints, columns: Ints, notes: Notes) -> Mask:
    """Where each row is a series. A total that comes first and has all its keys is one too."""
    if not len(labels):
        return np.zeros(body.height, dtype=bool)
    called, filled = (
        np.any(sum_cells(body.cells)[body.codes[:, labels]], axis=1),
        body.filled[:, labels],
    )
    outer = ~filled[:, -1]
    if not (called | outer).any():
        return called
    codes, parts = body.codes[:, columns], ~called & ~outer
    closing = count_parts(body.cells, codes, called, outer & ~called, parts, 0.9)
    opening = count_parts(
        body.cells,
        codes[::-1],
        *(m[::-1] for m in (called & outer, outer & ~called, parts)),
        share=0.9,
    )
    # One row that equals another is a total only by its place or its name.
    keyed = filled.sum(axis=1) > 1
    alone = (
        outer | keyed | (closing > 1) | sum_cells(body.cells, True)[body.codes[:, labels]].any(1)
    )
    found = ((closing > 0) & alone & body.numbers[:, columns].any(axis=1)) | (opening[::-1] > 0)
    odd = called & ~found
    # In a pivot table a total is one, though rows are hidden or it counts something else.
    sure = odd & outer & (filled[:, 0].mean() < 0.8) & (len(labels) > 1)
    note_odd_totals(body.lines[sure], "skipped", notes)
    odd &= ~sure & (outer | (np.arange(body.height) == body.height - 1)) & (body.height > 2)
    note_odd_totals(body.lines[odd], "read as series", notes)
    return found | sure


def note_odd_totals(lines: Ints, outcome: str, notes: Notes) -> None:
    if not len(lines):
        return
    notes.add(
        "odd_total",
        f"The totals on {line_list(lines)} are not the sum or the mean of the rows beside them, "
        f"and were {outcome}. Check that no row is missing.",
        "warning",
    )


def dated_subtotals(grid: Grid, rows: Ints, at: Ints) -> Ints:
    """Where each row has one date: North Total, with no product, after that date's products."""
    if not (called := sum_cells(grid.cells)).any():
        return rows[:0]
    rows = rows[np.argsort(at[rows], kind="stable")]
    body = grid.take_rows(rows)
    named = called[body.codes]
    labels = body.words.sum(axis=0) > body.numbers.sum(axis=0)
    blank = ~body.filled & labels & (body.filled.mean(axis=0) > 0.5)
    outer = (np.maximum.accumulate(named, axis=1) & blank).any(axis=1)
    outer |= sum_cells(body.cells, grand=True)[body.codes].any(axis=1)
    if not outer.any():
        return rows[:0]
    return rows[count_parts(body.cells, body.codes[:, ~labels], outer, outer & False, ~outer) > 0]


def undated_subtotals(
    grid: Grid, rows: Ints, dates: Dates, date_columns: tuple[int, ...], notes: Notes
) -> Ints:
    """Rows that head their parts with the sum. Those called totals are checked too."""
    loose = ~dates.valid
    loose[loose] = np.delete(grid.numbers[loose], date_columns, axis=1).any(axis=1)
    loose[: max(int(grid.named), rows[0] - 6)] = False
    if not loose.any():
        return np.empty(0, np.int64)
    parts, named, heading = np.zeros((3, grid.height), dtype=bool)
    parts[rows[dates.grain[rows] == dates.grain[rows].min()]] = True
    for row in np.flatnonzero(loose)[:50_000]:
        words = grid.cells.listed(grid.codes[row][grid.words[row]][:8])
        named[row] = any(map(names_a_sum, words))
        lone = grid.words[row, : max(date_columns) + 1].sum() == 1
        heading[row] = lone and not names_a_total(words[0])
    columns = np.flatnonzero(grid.numbers[loose].any(axis=0) & grid.numbers[rows].any(axis=0))
    codes = grid.codes[:, np.setdiff1d(columns, date_columns)]
    opening = count_parts(grid.cells, codes[::-1], named[::-1], heading[::-1], parts[::-1])[::-1]
    closing = count_parts(grid.cells, codes, named, np.zeros_like(named), parts)
    heading[rows[-1] :] = False
    # Once two add up, or one parts rows of the same dates, the others are headings too.
    if np.sum(opening[heading] > 1) < 1 + (len(np.unique(dates.at[rows])) == len(rows)):
        heading[:] = False
    heading[: rows[0] - 1] &= opening[: rows[0] - 1] > 0
    for row in np.flatnonzero(heading & (opening == 0)):
        heading[row] = not re.search(r"\d", grid.first_text(row))  # a mistyped date
    note_odd_totals(grid.lines[(named | heading) & (opening + closing == 0)], "skipped", notes)
    return np.flatnonzero(heading)


def subtotal_columns(body: Grid, columns: list[int], names: list[str]) -> list[int]:
    """Those of a pivot table. A plain total beside its parts is a series."""
    called = np.array([names_a_sum(names[column]) for column in columns], dtype=bool)
    if called.sum() < 2 and not any(names_a_grand_total(names[column]) for column in columns):
        return []
    codes = body.codes[:: body.height // _MOST_COLUMNS + 1, columns].T
    counts = count_parts(body.cells, codes, called, np.zeros_like(called), ~called)
    return [column for column, count in zip(columns, counts, strict=True) if count]
