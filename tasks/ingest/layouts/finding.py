"""Finding the tables in a grid, and which way their periods run."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import UserError
from ...settings import ReadOptions
from ..cells.grid import Grid
from ..cells.words import calendar_role, fold, tidy_name
from ..dates.frequency import regularity
from ..dates.labels import is_date
from ..dates.reading import Dates, peek_dates, read_dates
from ..formats.voids import VOID
from ..notes import AmbiguityError, NoTableError, Notes, quoted
from .across import read_across
from .date_columns import Axis, find_axis
from .down import read_down
from .header import TOP_ROWS
from .headings import Heading, counted_heading, find_heading, has_series_on_rows, heading_at
from .nesting import unfolded
from .quantities import with_quantities
from .records import Records
from .survey import Survey
from .undated import read_undated

_MOST_TABLES = 500


@dataclass(frozen=True)
class Table:
    """`label` tells its series from those of another table with the same names."""

    label: str
    records: Records


def read_grid(grid: Grid, options: ReadOptions, notes: Notes) -> list[Table]:
    grid = _cropped(grid, options)
    if not grid.codes.any():
        raise NoTableError("It is empty. Export the data again.")
    if options.missing:
        grid.cells.mark_missing(options.missing)
    if options.dash == "zero":
        grid.cells.set_numbers(grid.cells.dashes(), 0.0, 0.0)
    grid = unfolded(with_quantities(_without_far_cells(grid, notes), options), notes)
    return _read_tables(grid, "", options, notes, nested=False)


def _without_far_cells(grid: Grid, notes: Notes) -> Grid:
    """A key pressed far below the table leaves a cell that is no part of it."""
    rows = np.flatnonzero(grid.filled.any(axis=1))[-4:]
    voids = np.flatnonzero(np.diff(grid.lines[rows]) > VOID)
    if grid.named or not len(voids) or grid.filled[rows[voids[0] + 1 :]].sum() > 3:
        return grid
    notes.skipped_lines(
        grid.lines[rows[voids[0] + 1 :]], "stray cells far below the table", "warning"
    )
    return grid.take_rows(np.s_[: rows[voids[0]] + 1])


def _cropped(grid: Grid, options: ReadOptions) -> Grid:
    if not (options.header_row or options.last_row):
        return grid
    kept = (grid.lines >= (options.header_row or 0)) & (grid.lines <= (options.last_row or np.inf))
    if kept.sum() < 2 and options.header_row:
        raise UserError("No rows are left below the header. Check --header-row and --last-row.")
    return replace(grid.take_rows(kept), named=bool(options.header_row) or grid.named)


def _read_tables(
    grid: Grid, label: str, options: ReadOptions, notes: Notes, nested: bool
) -> list[Table]:
    survey = Survey(grid, options)
    sideways = options.layout == "across" or not (options.layout or options.date_column)
    heading = find_heading(grid, options) if sideways else None
    axis = None
    if options.layout != "across" and not (heading and heading.partner is not None):
        axis = find_axis(survey)
    if heading and not (axis and _prefers_down(survey, axis, heading)):
        blocks = [] if nested else _blocks_across(grid, heading, options)
        return _read_blocks(blocks, options, notes) or [
            Table(label, read_across(grid, heading, options, notes))
        ]
    undated = sideways and (axis is None or (axis.role == "count" and not _counts_time(axis)))
    if options.layout == "across" or (undated and has_series_on_rows(grid)):
        if axis and grid.filled[survey.rows].all():
            raise AmbiguityError(
                f"The layout is ambiguous: {quoted(axis.labels.text(survey.rows[0]))} may name a "
                "series or a period. Choose with --layout across or --layout down."
            )
        return [Table(label, read_across(grid, counted_heading(grid), options, notes))]
    if axis is None:
        return [Table(label, read_undated(grid, options, notes))]
    if not nested and (blocks := _side_by_side(survey, axis)):
        return _read_blocks(blocks, options, notes)
    axis = _without_titles(grid, axis)
    dates = read_dates(axis.labels, axis.role, options)
    if not dates.valid[int(grid.named) :].any():
        row = survey.rows[len(survey.rows) // 2]
        raise UserError(
            f"Cannot read {quoted(axis.labels.text(row))} on line {grid.lines[row]} as a date. "
            "Check --date-column, --date-order and --date-format."
        )
    if dates.order:
        notes.settled["date_order"] = dates.order
    blocks = [] if nested or grid.named else _blocks_down(grid, axis, dates, notes)
    return _read_blocks(blocks, options, notes) or [
        Table(label, read_down(grid, axis, dates, options, notes))
    ]


def _read_blocks(blocks: list[Grid], options: ReadOptions, notes: Notes) -> list[Table]:
    if len(blocks) > _MOST_TABLES:
        raise UserError(f"There are over {_MOST_TABLES} tables here. Save them as one long table.")
    tables = []
    for number, block in enumerate(blocks, start=1):
        tables += _read_tables(block, _title(block) or f"table {number}", options, notes, True)
    return tables


def _title(block: Grid) -> str:
    """The last lone cell above the block's numbers."""
    top = block.filled[: np.argmax(block.numbers.any(axis=1))].sum(axis=1)
    rows = np.flatnonzero(top == 1)
    return tidy_name(block.first_text(rows[-1])) if len(rows) else ""


def _counts_time(axis: Axis) -> bool:
    """Week 1, Week 2 do. H1, H2 may as well be names."""
    word = fold(axis.labels.text(len(axis.labels.index) // 2)).rstrip("0123456789 ")
    return len(word) > 2 and calendar_role(word) is not None


def _without_titles(grid: Grid, axis: Axis) -> Axis:
    """A date above the header must not sway how those of the body are read."""
    labels, top = axis.labels, np.arange(min(grid.height, TOP_ROWS))
    others = np.ix_(top, np.setdiff1d(np.arange(grid.width), axis.columns))
    figures, words = np.any(grid.numbers[others], axis=1), np.any(grid.words[others], axis=1)
    first = next((r for r in top[figures] if re.search(r"\d", labels.text(r))), 0)
    named = [r for r in top[:first] if words[r] and not is_date(labels.text(r))]
    if not named or not any(re.search(r"\d", labels.text(r)) for r in top[: named[-1]]):
        return axis
    return replace(axis, labels=labels.take(np.maximum(np.arange(grid.height), named[-1])))


def _prefers_down(survey: Survey, axis: Axis, heading: Heading) -> bool:
    """Both ways look like dates: series numbered like years, or a launch date beside periods."""
    dates = peek_dates(axis.labels, axis.role, survey.options)
    at = np.unique(dates.at[dates.valid])
    regular = len(at) > 2 and regularity(at, dates.dated) > 0.5
    captioned = axis.columns[0] in survey.captions
    if axis.columns[0] in heading.columns:  # a row of data that passed for a header
        return captioned or (
            regular and dates.dated and not heading.written and len(at) > len(heading.columns)
        )
    if not dates.dated:
        return (captioned or _counts_time(axis)) and not heading.written
    if heading.written:
        return regular and len(at) > len(heading.columns)
    return len(at) > 1 and (regular or not survey.grid.filled[:, : axis.columns[0]].any())


def _side_by_side(survey: Survey, axis: Axis) -> list[Grid]:
    """Tables next to each other, each with its own dates under the same name."""
    grid, first = survey.grid, axis.columns[0]
    if len(axis.columns) > 1:
        return []
    starts = [c for c in survey.candidates if survey.holds_dates(c)]
    starts = starts if axis.written else [c for c in survey.captions if c in survey.candidates]
    if first not in starts or len(starts) < 2:
        return []
    top = int(np.argmax(grid.numbers.any(axis=1)))

    def caption(column: int) -> str:
        texts = [text for text in grid.cells.listed(grid.codes[:top, column]) if text]
        return fold(texts[-1]).rstrip("0123456789 ") if texts else ""

    starts = sorted(starts)
    alike = len(set(map(caption, starts))) == 1
    apart = all(not grid.filled[survey.rows, start - 1].any() for start in starts[1:])
    paired = len(starts) * 2 == grid.width and starts == list(range(0, grid.width, 2))
    ordered = axis.written and all(
        len(np.unique(grid.codes[survey.rows, c])) > 0.9 * grid.filled[survey.rows, c].sum() > 2
        for c in starts
    )
    ends = [*starts[1:], grid.width]
    blocks = [grid.take_columns(np.s_[a:b]) for a, b in zip(starts, ends, strict=True)]
    valued = all(block.numbers[:, 1:].any() for block in blocks)
    keyed = grid.filled[survey.rows, : starts[0]].any()
    return blocks if valued and not keyed and (alike or apart or (paired and ordered)) else []


def _blocks_down(grid: Grid, axis: Axis, dates: Dates, notes: Notes) -> list[Grid]:
    """Tables under each other, where a different header comes between dated rows."""
    others = np.setdiff1d(np.arange(grid.width), axis.columns)
    solid = np.flatnonzero(dates.valid & grid.numbers[:, others].any(axis=1))
    if not len(solid) or solid[-1] - solid[0] < len(solid):
        return []
    numeric = others[grid.numbers[solid][:, others].mean(axis=0) > 0.3]
    heads = ~dates.valid & (grid.words[:, numeric].sum(axis=1) > 0.5 * len(numeric))
    heads &= ~grid.numbers[:, numeric].any(axis=1) & (grid.filled.sum(axis=1) > 1)
    known = {grid.codes[row].tobytes() for row in np.flatnonzero(heads[: solid[0]])}
    cuts: list[int] = []
    for row in np.flatnonzero(heads[solid[0] : solid[-1]]) + solid[0]:
        cut = int(solid[np.searchsorted(solid, row) - 1]) + 1
        if grid.codes[row].tobytes() not in known:
            known = known if cut in cuts[-1:] else set()
            known.add(grid.codes[row].tobytes())
            cuts += [] if cut in cuts[-1:] else [cut]
    if not cuts:
        return []
    edges = list(zip([0, *cuts], [*cuts, grid.height], strict=True))
    sizes = [int(np.sum((solid >= a) & (solid < b))) for a, b in edges]
    blocks = []
    for (a, b), size in zip(edges, sizes, strict=True):
        if size <= 2 and 3 * size <= max(sizes):
            lines = grid.lines[a:b][grid.filled[a:b].any(axis=1)]
            notes.skipped_lines(lines, "details apart from the table", "warning" if a else "info")
        else:
            blocks.append(grid.take_rows(np.s_[a:b]))
    return blocks


def _blocks_across(grid: Grid, heading: Heading, options: ReadOptions) -> list[Grid]:
    """Tables under each other, where other periods head the same columns further down."""
    if grid.named or heading.kind not in ("dates", "years"):
        return []
    start, top = max(heading.rows) + 1, min(heading.rows)
    cells = np.s_[start:, heading.columns]
    if grid.words[top, heading.columns].any():
        likely = grid.words[cells].any(axis=1) & ~grid.numbers[cells].any(axis=1)
    else:
        corner = np.s_[: max(1, heading.columns[0])]
        likely = (grid.codes[start:, corner] == grid.codes[top, corner]).all(axis=1)
    likely &= (grid.codes[cells] != grid.codes[top, heading.columns]).any(axis=1)
    solid = start + np.flatnonzero(grid.numbers[cells].any(axis=1))
    cuts = []
    for row in start + np.flatnonzero(likely)[: 4 * _MOST_TABLES]:
        last = min(row + len(heading.rows) - 1, grid.height - 1)
        earlier = solid[solid < row]
        if (
            len(earlier)
            and last + 1 < grid.height
            and heading_at(grid.take_rows(np.s_[row : row + 200]), last - row, options)
        ):
            cuts.append(int(earlier[-1]) + 1)
    edges = zip([0, *cuts], [*cuts, grid.height], strict=True)
    return [grid.take_rows(np.s_[a:b]) for a, b in edges if b > a] if cuts else []
