"""Which column, or columns, of a grid hold the dates."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..settings import ReadOptions
from .arrow import Ints
from .date_labels import Grain, is_date, read_label, read_part
from .date_parts import carry_years, join_day, join_time, join_year_and_part, whole_number, year_of
from .dates import Dates, Labels, numbered, peek_dates, read_dates
from .frequency import regularity
from .grid import BLANK, Grid, fill_forward, group_numbers
from .header import TOP_ROWS, find_columns, is_none
from .words import calendar_role, fold, names_row_numbers

_SAMPLE_ROWS = 150
_SAMPLE_TEXTS = 24
_PART_ROLES = ("month", "quarter", "half", "week", "period")
_CLOCK = r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?( ?[-–] ?\d\d?:\d\d)?"


@dataclass(frozen=True)
class Axis:
    """The columns that make up the dates, and each row's label."""

    columns: tuple[int, ...]
    labels: Labels
    role: str | None = None
    written: bool = True  # as against plain numbers, which could be values


class Survey:
    """A look at a sample of the rows that have numbers."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        rows = np.flatnonzero(grid.numbers.any(axis=1))
        rows = rows[int(grid.named and len(rows) > 0 and rows[0] == 0) :]
        rows = rows if len(rows) else np.arange(grid.height)
        self.rows: Ints = rows[:: len(rows) // _SAMPLE_ROWS + 1]
        self._texts: dict[int, list[str]] = {}

    @cached_property
    def captions(self) -> dict[int, str]:
        """The calendar word over each column that has one."""
        grid, found = self.grid, {}
        top = 1 if grid.named else min(TOP_ROWS, self.rows[0] + 30, grid.height)
        wide = grid.filled[:top].sum(axis=1) >= 0.6 * np.median(grid.filled[self.rows].sum(axis=1))
        with_numbers = np.flatnonzero(grid.numbers[:top].any(axis=1) & wide)
        for row in range(top):
            # Below the header, HR is Croatia; among the titles, "t" is tonnes.
            if grid.numbers[row].any() and row not in with_numbers[:1]:
                continue
            columns = np.flatnonzero(grid.words[row])
            roles = zip(
                columns,
                map(calendar_role, grid.cells.listed(grid.codes[row, columns])),
                strict=True,
            )
            named = {int(column): role for column, role in roles if role}
            if named and not (
                found and grid.numbers[row].any() and wide[:row].any() and 0 not in named
            ):
                if wide[row] or columns[0] in named:
                    found = {c: r for c, r in found.items() if not grid.filled[row, c]} | named
        return found

    @cached_property
    def candidates(self) -> list[int]:
        wordy = np.flatnonzero(self.grid.words[self.rows].sum(axis=0) > 0)[:200]
        leading = np.flatnonzero(self.grid.filled[self.rows].any(axis=0))[:3]
        return sorted({*map(int, wordy), *map(int, leading), *self.captions})

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            codes = self.grid.codes[self.rows, column]
            codes = codes[~self.grid.cells.is_missing[codes]]
            self._texts[column] = self.grid.cells.listed(codes[:: len(codes) // _SAMPLE_TEXTS + 1])
        return self._texts[column]

    def share(self, column: int, test: Callable[[str], object]) -> float:
        texts = self.texts(column)
        return sum(bool(test(text)) for text in texts) / max(1, len(texts))

    def is_wordy(self, column: int) -> bool:
        """Whether more than a stray few of the column's cells are not numbers."""
        words, numbers = self.grid.words[self.rows, column], self.grid.numbers[self.rows, column]
        return words.sum() > 0.2 * numbers.sum()

    def holds_dates(self, column: int) -> bool:
        if not self.is_wordy(column):
            return False
        if (pattern := self.options.date_format) and "%" in pattern:
            return read_dates(self.sampled(column), None, self.options).valid.mean() > 0.5
        if self.share(column, _is_written_date) > 0:
            return self.share(column, lambda text: is_date(text) or read_part(text)) >= 0.5
        # Bare months, each run of them under its year.
        if self.share(column, read_part) < 0.5:
            return False
        top = self.grid.cells.listed(self.grid.codes[:TOP_ROWS, column])
        first = next(i for i, text in enumerate([*top, "Jan"]) if read_part(text))
        return any(year_of(text) or is_date(text) for text in top[max(0, first - 2) : first])

    def holds_years(self, column: int) -> bool:
        if self.captions.get(column) == "year":
            return self.share(column, lambda text: year_of(text) or whole_number(text)) >= 0.5
        years = [year for text in self.texts(column) if (year := year_of(text))]
        plausible = bool(years) and 1800 <= min(years) <= max(years) <= 2100
        return plausible and len(years) >= 0.7 * len(self.texts(column))

    def labels(self, column: int, filled: bool = False) -> Labels:
        codes = self.grid.codes[:, column]
        return Labels.of_cells(self.grid.cells, fill_forward(codes) if filled else codes)

    def sampled(self, column: int) -> Labels:
        return Labels.of_cells(self.grid.cells, self.grid.codes[self.rows, column])

    def with_role(self, *roles: str) -> list[int]:
        return [c for role in roles for c, found in self.captions.items() if found == role]


def _is_written_date(text: str) -> bool:
    return not re.fullmatch(r"\d*[.,]?\d*", text) and is_date(text)


def find_axis(survey: Survey) -> Axis | None:
    named = survey.options.date_column
    if is_none(named):
        return None
    if named:
        return _named_axis(survey, find_columns(survey.grid, named, "--date-column"))
    dated = [column for column in survey.candidates if survey.holds_dates(column)]
    found = [_written_axis(survey, column) for column in dated[:8]]
    found += filter(None, [_split_axis(survey, dated)])
    if not any(len(axis.labels.texts) > 3 and _captioned(survey, axis) for axis in found):
        others = [column for column in survey.candidates if column not in dated]
        others = [c for c in others if c in survey.captions or not found][:12]
        found += filter(None, (_number_axis(survey, column) for column in others))
    return max(found, key=lambda axis: _merit(survey, axis), default=None)


def _captioned(survey: Survey, axis: Axis) -> bool:
    return axis.columns[0] in survey.captions and _variety(survey, axis) > 1


def _variety(survey: Survey, axis: Axis) -> int:
    return len(np.unique(axis.labels.index[survey.rows]))


def _merit(survey: Survey, axis: Axis) -> tuple[object, ...]:
    column = axis.columns[0]
    top = survey.grid.cells.listed(survey.grid.codes[:TOP_ROWS, column])
    plain_name = any(fold(text) in ("ds", "date", "data", "time period") for text in top)
    varies = _variety(survey, axis) > 1
    in_parts = len(axis.columns) > 1 and axis.role is None
    captioned = column in survey.captions or in_parts
    is_count = axis.role == "count"
    fine = _variety(survey, axis) if in_parts or axis.role in ("year", "month") else None
    # A column of years or months beside full dates is only a part of them.
    finest = fine is None or not any(
        len(np.unique(survey.grid.codes[survey.rows, other])) >= fine
        for other in survey.candidates
        if other not in axis.columns and survey.holds_dates(other)
    )
    whole = len(axis.columns) if not axis.written or in_parts else 9
    return varies, not is_count, plain_name, finest, captioned, whole, -column


def _written_axis(survey: Survey, column: int) -> Axis:
    labels, columns = carry_years(survey.labels(column)), [column]
    first = read_label(survey.texts(column)[len(survey.texts(column)) // 2])
    days = [c for c in survey.with_role("day") if survey.share(c, whole_number) > 0.8]
    if days and first and first.grain == Grain.MONTH:
        labels, columns = join_day(labels, survey.labels(days[0])), [column, days[0]]
    role = survey.captions.get(column) or "date"
    return _with_time(survey, Axis(tuple(columns), labels, role))


def _with_time(survey: Survey, axis: Axis) -> Axis:
    """Add a column of times of day, if there is one."""
    others = [column for column in survey.candidates if column not in axis.columns]
    clocks = [c for c in others if survey.share(c, lambda t: re.fullmatch(_CLOCK, t)) > 0.8]
    hours = [
        column
        for column in survey.with_role("hour")
        if survey.share(column, lambda text: (whole_number(text) or 0) <= 24) > 0.9
        and survey.share(column, lambda text: whole_number(text) is not None) > 0.8
    ]
    timed = any(re.search(r"[1-9]\d?:\d\d", text) for text in survey.texts(axis.columns[0]))
    if timed or not clocks + hours:
        return axis
    column = (clocks + hours)[0]
    minutes = [] if clocks else survey.with_role("minute")[:1]
    labels = join_time(axis.labels, survey.labels(column), *map(survey.labels, minutes))
    return Axis((*axis.columns, column, *minutes), labels, axis.role)


def _split_axis(survey: Survey, dated: list[int]) -> Axis | None:
    """A column of years with one of months, quarters or weeks, and perhaps one of days."""
    others = [column for column in survey.candidates if column not in dated]
    named = [
        c
        for c in survey.with_role(*_PART_ROLES)
        if survey.share(c, lambda text: read_part(text) or (whole_number(text) or 99) <= 53) >= 0.7
    ]
    spelled = [c for c in others if c not in survey.captions and survey.share(c, read_part) >= 0.7]
    years = [c for c in survey.with_role("year") if survey.holds_years(c)]
    years += [c + side for c in named + spelled for side in (-1, 1)]
    years = [c for c in years if 0 <= c < survey.grid.width and survey.holds_years(c)]
    parts = named + spelled
    if not years and not survey.captions and len(others) > 1:
        years, parts = _unnamed_year_and_month(survey, others[0])
    parts = [column for column in parts if column not in years[:1]]
    if not years or not parts:
        return None
    days = [c for c in survey.with_role("day") if survey.share(c, whole_number) > 0.8]
    weeks = [c for c in parts if survey.captions.get(c) == "week"]
    if weeks and not days and max(whole_number(t) or 0 for t in survey.texts(weeks[0])) > 5:
        parts = weeks
    days = days[:1] if survey.captions.get(parts[0], "month") == "month" else []
    return _with_time(survey, _joined(survey, [years[0], parts[0], *days]))


def _unnamed_year_and_month(survey: Survey, column: int) -> tuple[list[int], list[int]]:
    grid = survey.grid
    if column + 2 >= grid.width or not survey.holds_years(column):
        return [], []
    rows = np.flatnonzero(grid.numbers[:, column] & grid.numbers[:, column + 1])[:500]
    year, month = (grid.cells.number(grid.codes[rows, c]) for c in (column, column + 1))
    runs = len(rows) > 3 and np.mean(np.abs(np.diff(12 * year + month)) == 1) > 0.8
    return ([column], [column + 1]) if runs and month.max() <= 12 else ([], [])


def _joined(survey: Survey, columns: list[int]) -> Axis:
    year, part, *day = columns
    role, grid = survey.captions.get(part), survey.grid
    parts = survey.labels(part, filled=bool(day))
    numbers = parts.numbers[parts.index[survey.rows]]
    if role == "period" and not np.isnan(numbers).all():
        most = np.nanmax(numbers)
        role = "week" if most > 16 else "quarter" if most == 4 < len(numbers) else "month"
    # Merged cells give the year once, but rows without a month take none from above.
    codes = np.where(grid.filled[:, part], fill_forward(grid.codes[:, year]), grid.codes[:, year])
    labels = join_year_and_part(Labels.of_cells(grid.cells, codes), parts, role)
    return Axis(tuple(columns), join_day(labels, survey.labels(day[0])) if day else labels)


def _named_axis(survey: Survey, columns: list[int]) -> Axis:
    first = columns[0]
    if len(columns) == 1:
        return Axis((first,), carry_years(survey.labels(first)), survey.captions.get(first, "date"))
    if not survey.holds_years(first):
        return Axis(tuple(columns), join_time(*map(survey.labels, columns[:3])))
    axis = _joined(survey, columns[:3])
    if len(columns) <= 3:
        return axis
    return Axis(tuple(columns), join_time(axis.labels, *map(survey.labels, columns[3:5])))


def _number_axis(survey: Survey, column: int) -> Axis | None:
    """Numbers are dates under a calendar word, or where they come first and run like dates."""
    grid, role = survey.grid, survey.captions.get(column)
    if grid.filled[survey.rows].any(axis=0).sum() < 2 or not survey.texts(column):
        return None
    if survey.is_wordy(column) and np.isnan(numbered(survey.sampled(column).texts)).mean() > 0.3:
        return None
    labels = survey.labels(column)
    dates = peek_dates(labels, role, survey.options)
    if dates.valid[survey.rows].sum() < 0.6 * (grid.codes[survey.rows, column] != BLANK).sum():
        return None
    if not grid.numbers[dates.valid][:, np.arange(grid.width) != column].any():
        return None
    if not (_runs_like_dates(survey, column, dates) if role is None else _suits(role, dates)):
        return None
    axis = Axis((column,), labels, role if dates.dated else "count", written=False)
    packed_day = dates.style.startswith("year first") and not (dates.at % 86_400_000_000).any()
    return _with_time(survey, axis) if packed_day else axis


def _suits(role: str, dates: Dates) -> bool:
    return (dates.dated and role == "date") or regularity(dates.at[dates.valid], dates.dated) > 0.2


def _runs_like_dates(survey: Survey, column: int, dates: Dates) -> bool:
    at = dates.at[dates.valid]
    distinct = np.unique(at)
    if survey.options.date_format:
        return True
    if len(distinct) < 3 or regularity(distinct, dates.dated) < 0.8:
        return False
    if dates.dated:
        ordered = max(np.mean(np.diff(at) >= 0), np.mean(np.diff(at) <= 0)) > 0.8
        even = len(at) <= 1.05 * len(distinct) or len(at) % len(distinct) == 0
        return ordered or (even and regularity(distinct) > 0.95)
    # Counts rise by one. Row numbers do too, and so do the ids of a table with a series a row.
    top = survey.grid.text(max(0, np.argmax(dates.valid) - 1), column)
    rising = np.mean(np.diff(at) == 1) > 0.7 and distinct[0] in (0, 1)
    repeats = group_numbers(at)[1] < len(at)
    alone = not any(survey.is_wordy(c) for c in survey.candidates if c != column)
    headless = dates.valid[0]
    return rising and (
        repeats or (alone and (headless or names_row_numbers(top) or survey.is_wordy(column)))
    )
