"""Which column, or columns, of a grid hold the dates."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..cells.grid import BLANK, fill_forward, group_numbers
from ..cells.words import fold, names_row_numbers
from ..dates.frequency import distinct, regularity
from ..dates.labels import Grain, read_label, read_part
from ..dates.parts import carry_years, join_day, join_time, join_year_and_part, whole_number
from ..dates.reading import Dates, Labels, numbered, peek_dates
from .header import TOP_ROWS, find_columns, is_none
from .survey import Survey

_PART_ROLES = ("month", "quarter", "half", "week", "bimester", "third", "period")
_CLOCK = r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?( ?[-–] ?\d\d?:\d\d)?"


@dataclass(frozen=True)
class Axis:
    """The columns that make up the dates, and each row's label."""

    columns: tuple[int, ...]
    labels: Labels
    role: str | None = None
    written: bool = True  # as against plain numbers, which could be values


def find_axis(survey: Survey) -> Axis | None:
    named = survey.options.date_column
    if is_none(named):
        return None
    if named:
        return _named_axis(survey, find_columns(survey.grid, named, "--date-column"))
    dated = [column for column in survey.candidates if survey.holds_dates(column)]
    split = _split_axis(survey, dated)
    found = [_written_axis(survey, c) for c in dated[:8] if not (split and c == split.columns[0])]
    found += [split] if split else []
    if not any(len(axis.labels.texts) > 3 and _captioned(survey, axis) for axis in found):
        others = [column for column in survey.candidates if column not in dated]
        others = [c for c in others if c in survey.captions or not found][:12]
        found += filter(None, (_number_axis(survey, column) for column in others))
    return max(found, key=lambda axis: _merit(survey, axis), default=None)


def _captioned(survey: Survey, axis: Axis) -> bool:
    return axis.columns[0] in survey.captions and _variety(survey, axis) > 1


def _variety(survey: Survey, axis: Axis) -> int:
    return len(distinct(axis.labels.index[survey.rows]))


def _merit(survey: Survey, axis: Axis) -> tuple[object, ...]:
    column = axis.columns[0]
    top = survey.grid.cells.listed(survey.grid.codes[:TOP_ROWS, column])
    names = set(map(fold, top))
    varies = _variety(survey, axis) > 1
    in_parts = len(axis.columns) > 1 and axis.role is None
    captioned = column in survey.captions or in_parts
    is_count = axis.role == "count"
    fine = _variety(survey, axis) if in_parts or axis.role in ("year", "month") else None
    # A column of years or months beside full dates is only a part of them.
    finest = fine is None or not any(
        len(distinct(survey.grid.codes[survey.rows, other])) >= fine
        for other in survey.candidates
        if other not in axis.columns and survey.holds_dates(other)
    )
    whole = len(axis.columns) if not axis.written or in_parts else 9
    plain = bool(names & {"date", "data", "time period"})
    return "ds" in names, varies, not is_count, plain, finest, captioned, whole, -column


def _written_axis(survey: Survey, column: int) -> Axis:
    labels, columns = carry_years(survey.labels(column)), [column]
    first = read_label(survey.texts(column)[len(survey.texts(column)) // 2])
    if (days := _day_columns(survey)) and first and first.grain == Grain.MONTH:
        labels, columns = _with_day(survey, labels, days[0]), [column, days[0]]
    role = survey.captions.get(column) or "date"
    return _with_time(survey, Axis(tuple(columns), labels, role))


def _day_columns(survey: Survey) -> list[int]:
    days = [c for c in survey.with_role("day") if survey.share(c, whole_number) > 0.8]
    return days + [c for c in survey.with_role("half-month") if not survey.holds_dates(c)]


def _with_day(survey: Survey, months: Labels, column: int) -> Labels:
    return join_day(months, survey.labels(column), survey.captions.get(column) == "half-month")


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
    # Hours repeat their days. Otherwise the column is a series named, say, HR.
    hours = hours if 1.5 * len(distinct(axis.labels.index)) <= len(axis.labels.index) + 1 else []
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
    spelled = [c for c in others if c not in named and survey.share(c, read_part) >= 0.7]
    spelled = [c for c in spelled if survey.captions.get(c) in (None, "date", "half-month")]
    years = [c for c in survey.with_role("year", "period", "date") if survey.holds_years(c)]
    years += [c + side for c in named + spelled for side in (-1, 1)]
    years = [c for c in years if 0 <= c < survey.grid.width and survey.holds_years(c)]
    parts = named + spelled
    if not years and not survey.captions and len(others) > 1:
        years, parts = _unnamed_year_and_month(survey, others[0])
    parts = [column for column in parts if column not in years[:1]]
    if not years or not parts or _is_yearly(survey, years[0], parts[0]):
        return None
    # A pivot table has the quarters beside the months.
    parts.sort(
        key=lambda c: survey.share(c, lambda t: (p := read_part(t)) and p.unit == "name") < 0.7
    )
    days = [c for c in _day_columns(survey) if c != parts[0]]
    weeks = [c for c in parts if survey.captions.get(c) == "week"]
    if weeks and not days and max(whole_number(t) or 0 for t in survey.texts(weeks[0])) > 5:
        parts = weeks
    days = days[:1] if survey.captions.get(parts[0], "month") in ("month", "date") else []
    return _with_time(survey, _joined(survey, [years[0], parts[0], *days]))


def _is_yearly(survey: Survey, years: int, part: int) -> bool:
    """With each year once, small numbers under a name such as T or MO are values."""
    codes = survey.grid.codes[survey.grid.numbers[:, part], years]
    numbers = survey.grid.codes[survey.grid.numbers[:, part], part]
    return len(distinct(codes)) == len(codes) > 2 and len(distinct(numbers)) > 1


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
    # Merged cells give the year once, but rows without a month take none from above.
    codes = np.where(grid.filled[:, part], fill_forward(grid.codes[:, year]), grid.codes[:, year])
    years = replace(Labels.of_cells(grid.cells, codes), naming=survey.labels(year).naming)
    labels = join_year_and_part(years, parts, "month" if day else role)
    return Axis(tuple(columns), _with_day(survey, labels, day[0]) if day else labels)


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
    sampled = survey.sampled(column)
    if (np.isnan(sampled.numbers) & np.isnan(numbered(sampled.texts))).mean() > 0.5:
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
    return role == "date" or regularity(dates.at[dates.valid], dates.dated) > 0.2


def _runs_like_dates(survey: Survey, column: int, dates: Dates) -> bool:
    at = dates.at[dates.valid]
    times = distinct(at)
    if survey.options.date_format:
        return True
    if len(times) < 3 or regularity(times, dates.dated) < 0.8:
        return False
    if dates.dated:
        ordered = bool(max(np.mean(np.diff(at) >= 0), np.mean(np.diff(at) <= 0)) > 0.8)
        even = len(at) <= 1.05 * len(times) or len(at) % len(times) == 0
        return ordered or (even and regularity(times) > 0.95)
    # Counts rise by one. Row numbers do too, and so do the ids of a table with a series a row.
    top = survey.grid.text(max(0, np.argmax(dates.valid) - 1), column)
    rising = np.mean(np.diff(at) == 1) > 0.7 and times[0] in (0, 1)
    repeats = group_numbers(at)[1] < len(at)
    alone = not any(survey.is_wordy(c) for c in survey.candidates if c != column)
    headless = dates.valid[0]
    return rising and (
        repeats or (alone and (headless or names_row_numbers(top) or survey.is_wordy(column)))
    )
