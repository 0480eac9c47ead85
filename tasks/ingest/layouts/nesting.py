"""A compact pivot table, whose one column of labels holds every level, with the sums on top."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..cells.arrow import Floats, Ints
from ..cells.grid import BLANK, Grid, fill_forward
from ..cells.words import names_a_sum, names_row_labels
from ..dates.labels import is_date, read_label, read_part
from ..dates.marks import shape_of
from ..notes import Notes
from .header import TOP_ROWS
from .subtotals import ROUNDING, readings

_MOST_ROWS, _MOST_LEVELS = 200_000, 5


def unfolded(grid: Grid, notes: Notes) -> Grid:
    """The table with a column for each level and no subtotals, if its figures show such levels."""
    if grid.height > _MOST_ROWS or grid.width < 2:
        return grid
    first = int(np.argmax(grid.filled.any(axis=0)))
    values = np.s_[:, first + 1 :]
    solid = np.flatnonzero(grid.filled[:, first] & grid.numbers[values].any(axis=1))
    if len(solid) < 4:
        return grid
    closed = names_a_sum(grid.text(solid[-1], first))
    # The first rows with numbers may be a title, or a header of years.
    for top in solid[:3][(solid[:3] > 0) & (solid[:3] < TOP_ROWS)]:
        rows = np.arange(top, solid[-1] + 1 - closed)
        rows = rows[grid.filled[rows].any(axis=1)]
        labels = grid.codes[rows, first]
        pivot = closed or names_row_labels(grid.text(top - 1, first))
        if len(rows) < 4 or labels[0] == labels[1] or grid.words[values][rows].mean() > 0.1:
            continue
        if not labels.all() or not (pivot or len(np.unique(labels)) < len(labels)):
            continue
        texts = grid.cells.listed(labels)
        for figures in readings(grid.cells, grid.codes[values][rows]):
            for depth in range(_MOST_LEVELS, 0, -1):
                levels = _levels(figures, texts, depth)
                if levels is not None and (kept := _useful_levels(texts, levels)):
                    notes.skipped_lines(grid.lines[rows[levels < depth]], "subtotals")
                    return _with_levels(grid, first, rows, levels, kept)
    return grid


def _grain(text: str) -> int | None:
    found = read_label(text) or read_part(text)
    return found.grain if found else None


def _levels(values: Floats, texts: list[str], depth: int) -> Ints | None:
    """Each row's level. Every level under a row adds up to it once."""
    sums, sizes = (np.cumsum(np.insert(v, 0, 0, 0), 0) for v in (values, abs(values)))
    levels, spans, repeats = np.full(len(values), depth), [(0, len(values))], Counter(texts)
    reach = sizes.sum(axis=1)
    for level in range(depth):
        inner, below = [], depth - level
        for row, limit in spans:
            while row < limit:
                far = np.searchsorted(reach, reach[row] + 20 * depth * abs(values[row]).sum())
                ends = np.arange(row + 1 + below, min(limit, far + 100) + 1)
                misses = abs(sums[ends] - sums[row + 1] - below * values[row])
                misses /= np.maximum(sizes[ends] - sizes[row], 1e-300)
                if not len(ends):
                    return None
                best = np.argmin(np.minimum(misses, 2 * ROUNDING).sum(axis=1).round(9))
                used = misses[best][sizes[ends[best]] > sizes[row]]
                if np.sum(used <= ROUNDING) < len(used) * (0.5 if len(used) < 5 else 0.9):
                    return None
                end = int(ends[best])
                # Only its label shows whether a row of zeros ends this group or heads the next.
                while end < limit and not values[end].any():
                    recurs = level == 0 and repeats[texts[end]] > 1
                    if not (
                        recurs or end + below >= limit or _grain(texts[end]) != _grain(texts[row])
                    ):
                        break
                    end += 1
                levels[row] = level
                inner.append((row + 1, end))
                row = end
        spans = inner
    return levels


def _useful_levels(texts: list[str], levels: Ints) -> list[int]:
    """None if the sums are a coincidence, or all levels are dates. Full dates need no years."""
    names = [[texts[row] for row in np.flatnonzero(levels == n)] for n in range(levels.max() + 1)]
    grains = [{_grain(text) for text in set(level)} for level in names]
    dated = [None not in found for found in grains]
    shared = set(names[0]) & set(names[-1])
    if len(names[0]) < 2 or len(names[-1]) == len(names[0]) or 2 * len(shared) > len(set(names[0])):
        return []
    if all(dated) or any(a & b - {None} for a, b in pairwise(grains) if None not in a):
        return []
    shapes = {shape_of(text) for text in set(texts)}
    if len(shapes) == 1 and "9" in min(shapes) and len(set(texts)) == len(texts):
        return []
    whole = [n for n, level in enumerate(names) if dated[n] and is_date(level[0])]
    return [n for n in range(len(names)) if not (dated[n] and whole and n < whole[-1])]


def _with_levels(grid: Grid, column: int, rows: Ints, levels: Ints, kept: list[int]) -> Grid:
    outer = np.full((grid.height, len(kept) - 1), BLANK, grid.codes.dtype)
    for place, level in enumerate(kept[:-1]):
        outer[rows, place] = fill_forward(grid.codes[rows, column] * (levels == level))
    codes = np.hstack([grid.codes[:, :column], outer, grid.codes[:, column:]])
    columns = np.insert(grid.columns, column, [grid.columns[column]] * outer.shape[1])
    leaves = np.setdiff1d(np.arange(grid.height), rows[levels < levels.max()])
    return replace(grid, codes=codes, columns=columns).take_rows(leaves)
