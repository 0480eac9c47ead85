"""Recognising a header that holds periods."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ...calendar import DAY
from ...settings import ReadOptions
from ..cells.arrow import Ints
from ..cells.grid import Grid, fill_forward
from ..cells.words import calendar_role
from ..dates.frequency import regularity
from ..dates.labels import Grain, is_date, read_label, read_part
from ..dates.parts import carry_years, join_year_and_part, whole_number, year_of
from ..dates.reading import Dates, Labels, peek_dates
from ..notes import NoTableError
from .header import TOP_ROWS
from .survey import Survey

_SAMPLE_ROWS = 400
_NUMBERED = r"(?i)(?:h|he|hour|hora)? ?(\d\d?)(?:h|:00(?::00)?)?"


@dataclass(frozen=True)
class Heading:
    """The header's periods. With a `partner`, that column holds the other half of each date.

    `kind` says what the labels are; "parts" are those of a year, such as months.
    """

    rows: tuple[int, ...]
    columns: Ints
    labels: Labels
    kind: Literal["dates", "parts", "years", "days", "hours", "counts"] = "dates"
    partner: int | None = None
    written: bool = True  # as against plain numbers, which could be a row of values


def find_heading(grid: Grid, options: ReadOptions) -> Heading | None:
    """Look at the rows down to the first few that are clearly data."""
    with_numbers = np.flatnonzero(grid.numbers.any(axis=1))[:_SAMPLE_ROWS]
    if options.header_row == 0 or not len(with_numbers):
        return None
    top = grid.take_rows(np.union1d(np.arange(min(TOP_ROWS, grid.height)), with_numbers))
    widths = top.filled.sum(axis=1)
    usual = np.median(grid.filled[with_numbers].sum(axis=1))
    data = np.flatnonzero(top.numbers.any(axis=1) & (widths > 0.5 * usual))
    last = min([TOP_ROWS, top.height - 1, *(data[3:4] + 1)])
    best = None
    for row in range(min(last, 1) if grid.named else last):
        if best and top.numbers[max(best.rows) + 1 : row].sum() > 2:
            break
        if widths[row] > 1 and (heading := heading_at(top, row, options)):
            best = heading if not best or _outranks(top, heading, best) else best
    return best


def _outranks(grid: Grid, lower: Heading, upper: Heading) -> bool:
    """Periods in a title head less of the body than those of the header, or stand apart from it."""
    row = max(lower.rows)
    apart = not grid.filled[max(upper.rows) : row].any(axis=1).all()
    captioned = calendar_role(grid.first_text(row)) is not None and not upper.written
    dated = lower.written or lower.labels.numbers.min() > 1900 or len(upper.columns) < 4
    return bool(dated) and len(lower.columns) + (apart or captioned) > len(upper.columns)


def heading_at(grid: Grid, row: int, options: ReadOptions) -> Heading | None:
    below = Survey(replace(grid.take_rows(np.s_[row + 1 :]), named=False), options)
    for recognise in (_days_or_hours, _parts_of_years, _whole_dates):
        heading = recognise(grid, row, below)
        if heading and _has_values(heading, below):
            return heading
    return None


def counted_heading(grid: Grid) -> Heading:
    """For --layout across where the header names no periods."""
    rows = int(grid.named) + np.flatnonzero(grid.numbers[int(grid.named) :].any(axis=1))
    columns = np.flatnonzero(grid.numbers[rows].sum(axis=0) > grid.words[rows].sum(axis=0))
    if not len(columns):
        raise NoTableError("There is no numeric column. Check --separator and --header-row.")
    labels = Labels.of_texts([""], np.zeros(len(columns), np.int64))
    return Heading((int(rows[0]) - 1,) if rows[0] else (), columns, labels, "counts")


def has_series_on_rows(grid: Grid) -> bool:
    """No header, and on each row a name of its own and then many numbers."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    names = grid.codes[rows, 0]
    if grid.words[:, 1:].any() or not grid.words[rows, 0].all() or len(set(names)) < len(names):
        return False
    return bool(np.median(grid.numbers[rows].sum(axis=1)) >= 8)


def _has_values(heading: Heading, below: Survey) -> bool:
    cells = np.ix_(below.rows, heading.columns)
    numbers, words = below.grid.numbers[cells].sum(), below.grid.words[cells].sum()
    # A date followed by values that look like years or serial numbers is a row of data.
    return numbers > 2 * words and not any(map(below.holds_dates, heading.columns[:20]))


def _numbered_columns(texts: list[str]) -> tuple[Ints, list[int]]:
    found = [re.fullmatch(_NUMBERED, text) for text in texts[:400]]
    return np.flatnonzero(list(map(bool, found))), [int(match[1]) for match in found if match]


def _days_or_hours(grid: Grid, row: int, below: Survey) -> Heading | None:
    """1 to 31 beside a column of months, or 24 hours beside a column of days."""
    texts = grid.row(row)
    columns, numbers = _numbered_columns(texts)
    if numbers not in (list(range(1, 32)), list(range(24)), list(range(1, 25))):
        return None
    partner = next((c for c in range(columns[0]) if below.holds_dates(c)), None)
    if partner is None or is_date(texts[partner]):
        return None
    labels = Labels.of_texts(list(map(str, numbers)), np.arange(len(numbers)))
    labels = replace(labels, numbers=np.array(numbers, dtype=float))
    label = read_label(below.texts(partner)[0])
    if len(numbers) == 31 and label and label.grain == Grain.MONTH:
        return Heading((row,), columns, labels, "days", partner)
    # Bare numbers 1 to 24 could as well be shops.
    clocked = numbers[0] == 0 or not texts[columns[0]].isdigit()
    if len(numbers) == 24 and clocked and label and label.grain == Grain.DAY:
        return Heading((row,), columns, labels, "hours", partner)
    return None


def _parts_of_years(grid: Grid, row: int, below: Survey) -> Heading | None:
    """Months, quarters or weeks, with their years in a row above or a column beside."""
    texts = grid.row(row)
    grains = {column: part[0] for column, text in enumerate(texts) if (part := read_part(text))}
    finest = min(grains.values(), default=None)
    columns = np.array([column for column in grains if grains[column] == finest], dtype=np.int64)
    if len(columns) < 2:
        columns, numbers = _numbered_columns(texts)
        in_turn = all(b == a % 12 + 1 for a, b in pairwise(numbers))
        thirteen = numbers == list(range(1, 14))
        if len(numbers) < 12 or not (in_turn or thirteen) or not 1 <= numbers[0] <= 12:
            return None
    labels = Labels.of_cells(grid.cells, grid.codes[row, columns])
    others = np.setdiff1d(np.arange(min(grid.width, columns[-1] + 3)), columns)
    captioned = [c for c in others if calendar_role(texts[c]) == "year" and below.share(c, year_of)]
    partner = next(iter(captioned or filter(below.holds_years, others)), None)
    once = len(labels.texts) == len(columns)
    # Years in the body outrank one in a title.
    titled = once and partner is not None and (captioned or partner < columns[0])
    for above in () if titled else range(row - 1, max(-1, row - 4), -1):
        years = Labels.of_cells(grid.cells, fill_forward(grid.codes[above])[columns])
        if len(years.texts) < len(columns) and all(map(year_of, years.texts.to_pylist())):
            return Heading((above, row), columns, join_year_and_part(years, labels, None))
    if partner is None or year_of(texts[partner]) or not once:
        return None
    # M1, M2 and M3 beside a column of years are measures of money.
    money = len(columns) < 6 and all(re.fullmatch(r"[MmPp]\d", texts[c]) for c in columns)
    return None if money else Heading((row,), columns, labels, "parts", int(partner))


def _whole_dates(grid: Grid, row: int, below: Survey) -> Heading | None:
    if not (below.options.date_format or _may_hold_dates(grid, row)):
        return None
    labels = carry_years(Labels.of_cells(grid.cells, grid.codes[row]))
    dates = peek_dates(labels, None, below.options)
    columns = np.flatnonzero(dates.valid)
    if len(np.unique(dates.at[columns])) < 2:
        return None
    if grid.filled[row, columns[0] :].sum() > 3 * len(columns) + 1:
        return None
    written = dates.dated and any(map(is_date, _words(grid, row, columns[:50])))
    # V1 heads the names, and V2 the first values.
    if not dates.dated and len(columns) > 6 and below.is_wordy(columns[0]):
        return Heading((row,), columns[1:], labels.take(columns[1:]), "counts", written=False)
    if not written and not _runs_like_periods(grid, row, dates, below):
        return None
    labels = labels.take(columns)
    heading = Heading((row,), columns, labels, written=written)
    if not all(map(year_of, labels.texts.to_pylist())):
        return heading
    if _parts_of_years(grid, row + 1, below):
        return None  # the months under these years come next
    months = [c for c in range(columns[0]) if _holds_parts(below, c, grid.text(row, c))]
    return replace(heading, kind="years", partner=months[0]) if months else heading


def _words(grid: Grid, row: int, columns: Ints) -> list[str]:
    return grid.cells.listed(grid.codes[row, columns[grid.words[row, columns]]])


def _may_hold_dates(grid: Grid, row: int) -> bool:
    """A quick look that spares most rows the parsing."""
    words = _words(grid, row, np.arange(min(grid.width, 400)))
    if any(map(is_date, words)) or sum(text[-1].isdigit() for text in words) > 2:
        return True
    numbers = grid.cells.number(grid.codes[row, grid.numbers[row]])
    if len(numbers) < 2:
        return False
    month_dot_year = (numbers < 13) & (np.abs(numbers % 1 - 0.2) < 0.01)
    return bool(
        max(np.mean((numbers >= 1500) | month_dot_year), np.mean(np.diff(numbers) == 1)) > 0.8
    )


def _runs_like_periods(grid: Grid, row: int, dates: Dates, below: Survey) -> bool:
    """Numbers in a header are periods only if they are in order and evenly spaced."""
    columns = np.flatnonzero(dates.valid)
    at, steps = np.unique(dates.at[columns]), np.diff(dates.at[columns])
    ordered = (steps >= 0).all() or (steps <= 0).all() or len(at) < len(columns)
    years = dates.style == "years"
    if not ordered or grid.numbers[row].sum() > len(columns) + 1:
        return False
    if len(at) == 2:
        return years and int(np.ptp(at)) <= 366 * DAY
    left = np.s_[: columns[0]]
    keyed = bool(grid.words[row, left].any() or below.grid.words[below.rows, left].any())
    if not dates.dated:
        counts = keyed and at[0] <= 2 and len(at) > max(5, 0.9 * np.ptp(at))
        return counts or below.options.layout == "across"
    # Statistics offices show a few early years and then all the recent ones.
    recent = years and keyed and len(at) > 4 and at[-1] - at[-3] <= 732 * DAY
    return recent or regularity(at) >= 0.6


def _holds_parts(below: Survey, column: int, caption: str) -> bool:
    """Months or quarters down the side, under a header of years."""
    if calendar_role(caption) in ("month", "quarter", "week"):
        return below.share(column, lambda text: read_part(text) or whole_number(text)) >= 0.7
    texts = set(below.texts(column))
    codes = len(texts) < 6 and any(re.fullmatch(r"[MWP]\d", text) for text in texts)
    # Morocco is MAR, and ids such as Q1 to Q900 outnumber the quarters.
    return below.share(column, read_part) >= 0.7 and len(texts) > 1 and not codes
