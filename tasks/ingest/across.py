"""Tables whose periods run across the header: a row for each series, or for each year."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..errors import UserError
from ..settings import ReadOptions
from .arrow import Ints, Mask
from .date_columns import Survey
from .date_labels import is_date, read_part
from .date_parts import carry_years, join_day, join_time, join_year_and_part, whole_number, year_of
from .dates import Dates, Labels, counted_dates, peek_dates, read_dates
from .frequency import regularity
from .grid import BLANK, Grid, fill_forward, group_numbers
from .header import TOP_ROWS, Header, display_names, is_none, match_columns
from .margins import note_margins, section_titles
from .notes import Notes, NoTableError, name_list, quoted
from .records import Records, unreadable_numbers
from .roles import SOURCE_KEY, key_codes, name_series
from .values import read_values
from .words import (
    calendar_role,
    fold,
    is_unique_id,
    names_a_remark,
    names_a_total,
    names_row_numbers,
)

_SAMPLE_ROWS = 400
_HOUR = r"(?i)(?:h|he|hour|hora)? ?(\d\d?)(?:h|:00(?::00)?)?"


@dataclass(frozen=True)
class Heading:
    """The header's periods. With a `partner`, that column holds the other half of each date.

    `kind` is what the labels are: whole "dates", "parts" of a year, "years", "days" or "hours".
    """

    rows: tuple[int, ...]
    columns: Ints
    labels: Labels
    kind: str = "dates"
    partner: int | None = None
    written: bool = True


def find_heading(grid: Grid, options: ReadOptions) -> Heading | None:
    """Look at the rows down to the first that is clearly data."""
    if options.header_row == 0:
        return None
    with_numbers = np.flatnonzero(grid.numbers.any(axis=1))[:_SAMPLE_ROWS]
    if not len(with_numbers):
        return None
    top = grid.take_rows(np.union1d(np.arange(min(TOP_ROWS, grid.height)), with_numbers))
    half = 0.5 * np.median(grid.filled[with_numbers].sum(axis=1))
    widths = top.filled.sum(axis=1)
    data = np.flatnonzero(top.numbers.any(axis=1) & (widths > half))
    last = min(TOP_ROWS, top.height - 1, *(data[3:4] + 1))
    for row in range(min(last, 1) if options.header_row or grid.named else last):
        if widths[row] > 1 and (heading := heading_at(top, row, options)):
            return heading
    return None


def heading_at(grid: Grid, row: int, options: ReadOptions) -> Heading | None:
    texts, below = grid.row(row), grid.take_rows(np.s_[row + 1 :])
    survey = Survey(below, options)
    for heading in (_parts(grid, row, texts, survey), _dates(grid, row, texts, survey, options)):
        if heading and below.numbers[survey.rows][:, heading.columns].any():
            return heading
    return None


def _parts(grid: Grid, row: int, texts: list[str], survey: Survey) -> Heading | None:
    """Months or quarters, with years in a row above or a column beside; or days, or hours."""
    found = [(c, part) for c, text in enumerate(texts) if (part := read_part(text))]
    finest = min((part[0] for _, part in found), default=None)
    columns = np.array([c for c, part in found if part[0] == finest], dtype=np.int64)
    numbers = [int(m[1]) if (m := re.fullmatch(_HOUR, text)) else -1 for text in texts[:400]]
    counting = np.flatnonzero(np.array(numbers) >= 0)
    sequence = [numbers[c] for c in counting]
    by_number = len(sequence) > 3 and sequence == list(range(sequence[0], sequence[-1] + 1))
    if by_number and len(sequence) == 24 and sequence[0] <= 1:
        partner = next((c for c in range(counting[0]) if survey.holds_dates(c)), None)
        hours = Labels.of_texts(list(map(str, sequence)), np.arange(24))
        hours = replace(hours, numbers=np.array(sequence, dtype=float))
        clocked = not all(text.isdigit() for text in texts[counting[0] : counting[-1]])
        if partner is not None and clocked:
            return Heading((row,), counting, hours, "hours", partner)
    if len(columns) < 2:
        cycles = len(sequence) > 12 and set(sequence) == set(range(1, 13))
        if not (cycles or (by_number and sequence[0] == 1 and len(sequence) in (12, 31))):
            return None
        columns = counting
    labels = Labels.of_cells(grid.cells, grid.codes[row, columns])
    if len(columns) == 31 and by_number:
        months = [c for c in range(columns[0]) if survey.holds_dates(c)]
        month_like = months and all(
            len(text) < 10 or " " in text for text in survey.texts(months[0])
        )
        return Heading((row,), columns, labels, "days", months[0]) if month_like else None
    for above in range(row - 1, max(-1, row - 3), -1):
        codes = fill_forward(grid.codes[above])[columns]
        years = Labels.of_cells(grid.cells, codes)
        if all(map(year_of, years.texts.to_pylist())):
            return Heading((above, row), columns, join_year_and_part(years, labels, None))
    outside = [c for c in range(min(grid.width, columns[-1] + 3)) if c not in set(columns)]
    captioned = [
        c for c in outside if calendar_role(texts[c]) == "year" and survey.share(c, year_of)
    ]
    partner = next(iter(captioned or filter(survey.holds_years, outside)), None)
    if (
        partner is None
        or len(labels.texts) < len(columns)
        or (len(columns) < 3 and len(outside) > 2)
    ):
        return None
    return Heading((row,), columns, labels, "parts", partner)


def _dates(
    grid: Grid, row: int, texts: list[str], survey: Survey, options: ReadOptions
) -> Heading | None:
    numbers = grid.numbers[row]
    sample = [text for text in texts[:: len(texts) // 200 + 1] if text]
    words = [text for text, is_word in zip(texts, grid.words[row], strict=True) if is_word]
    written = sum(map(is_date, words[:400])) >= 1
    prefixed = len(sample) > 3 and sum(text[-1].isdigit() for text in sample) > 0.5 * len(sample)
    figures = grid.cells.number(grid.codes[row, numbers])
    stamps = len(figures) >= 2 and (
        np.mean(figures >= 1500) > 0.8 or np.mean(np.diff(figures) == 1) > 0.8
    )
    stamps = stamps or (
        len(figures) >= 2
        and np.mean((figures < 13) & (figures % 1 > 0.19) & (figures % 1 < 0.21)) > 0.8
    )
    if not (written or stamps or (prefixed and len(words) > 3) or options.date_format):
        return None
    labels = carry_years(Labels.of_cells(grid.cells, grid.codes[row]))
    dates = peek_dates(labels, None, options)
    columns = np.flatnonzero(dates.valid)
    if not len(columns) or grid.filled[row, columns[0] :].sum() > 3 * len(columns) + 1:
        return None
    at = np.unique(dates.at[columns])
    below = survey.grid
    if len(at) < 2 or (below.words[survey.rows][:, columns].mean() > 0.3):
        return None
    written = written and dates.dated and bool(grid.words[row, columns].any())
    if not written:
        steps = np.diff(dates.at[columns])
        ordered = max(np.mean(steps >= 0), np.mean(steps <= 0)) == 1 or len(at) < len(columns)
        if not ordered or regularity(at, dates.dated) < 0.6 or numbers.sum() > len(columns) + 1:
            return None
        if len(at) == 2 and not (dates.style == "years" and np.ptp(at) < 367 * 86_400e6):
            return None
        keyed = grid.words[row, : columns[0]].any() or below.words[survey.rows, : columns[0]].any()
        if not dates.dated and options.layout != "across":
            counts = at[0] <= 2 and len(at) > max(5, 0.9 * np.ptp(at))
            return (
                Heading((row,), columns, labels_at(labels, columns), written=False)
                if counts and keyed and columns[0] > 0
                else None
            )
    heading = Heading((row,), columns, labels_at(labels, columns), written=written)
    if all(map(year_of, heading.labels.texts.take(heading.labels.index).to_pylist())):
        if row + 1 < grid.height and sum(map(bool, map(read_part, grid.row(row + 1)))) >= 2:
            return None  # the months under these years come next
        for column in range(columns[0]):
            months = fold(texts[column]) in (
                "month",
                "mes",
                "mois",
                "monat",
                "quarter",
                "trimestre",
            )
            spelled = survey.share(column, read_part) >= 0.7
            codes = len(set(survey.texts(column))) > 12 or survey.share(
                column, lambda t: re.fullmatch(r"[MHW]\d", t)
            )
            if (spelled and (months or not codes or survey.share(column, str.isalpha) > 0.5)) or (
                months and survey.share(column, whole_number) > 0.7
            ):
                return replace(heading, kind="years", partner=column)
    return heading


def labels_at(labels: Labels, columns: Ints) -> Labels:
    distinct, index = np.unique(labels.index[columns], return_inverse=True)
    return Labels(labels.texts.take(distinct), labels.numbers[distinct], index)


def counted_heading(grid: Grid, options: ReadOptions) -> Heading:
    """For --layout across where the header names no periods."""
    start = int(grid.named or bool(options.header_row))
    rows = start + np.flatnonzero(grid.numbers[start:].any(axis=1))
    columns = np.flatnonzero(grid.numbers[rows].sum(axis=0) > grid.words[rows].sum(axis=0))
    if not len(columns):
        raise NoTableError("There is no numeric column. Check --separator and --header-row.")
    labels = Labels.of_texts([""], np.zeros(len(columns), np.int64))
    return Heading((int(rows[0]) - 1,) if rows[0] else (), columns, labels, "counts")


def read_across(grid: Grid, heading: Heading, options: ReadOptions, notes: Notes) -> Records:
    if options.regressors or options.value_columns:
        raise UserError(
            "This table has its periods across the header, so --regressors and --value-columns "
            "have no column to name. Save it with a row for each period."
        )
    heading, column_keys = _with_measures(grid, heading)
    start, columns = max(heading.rows, default=-1) + 1, heading.columns
    names = _column_names(grid, heading)
    rows = _body_rows(grid, heading, start)
    body = grid.take_rows(rows)
    halves = None if heading.partner is None else _partner_codes(body, heading)
    keys = _choose_keys(body, heading, names, halves, options)
    codes = [key_codes(body, column, names[column]) for column in keys]
    if halves is None and _ends_in_total(body, columns, codes):
        rows, body, codes = rows[:-1], body.take_rows(np.s_[:-1]), [key[:-1] for key in codes]
    note_margins(grid, heading.rows, rows, notes)
    known = codes if halves is None else [*codes, halves]
    codes = [*section_titles(grid, rows, heading.rows, known, options), *codes]
    unused = set(np.flatnonzero(body.filled.any(axis=0))) - {*columns, *keys, heading.partner}
    _check_periods(grid, body, heading, sorted(unused), names)
    notes.skipped_columns([names[c] for c in sorted(unused)], "neither periods nor needed as ids")

    if codes:
        groups, labels = name_series(body, codes)
    elif halves is None and body.height > 1 and not is_none(options.id_columns):
        groups, labels = np.arange(body.height), [f"line {line}" for line in body.lines]
    else:
        groups, labels = np.zeros(body.height, np.int32), ["y"]
    row_of = np.repeat(np.arange(body.height), len(columns))
    column_of = np.tile(np.arange(len(columns)), body.height)
    if heading.kind == "years":  # months run down, and fiscal years show only in that order
        row_of, column_of = (a.reshape(body.height, -1).ravel("F") for a in (row_of, column_of))
    series = groups[row_of]
    if column_keys:
        measure, measures = name_series(grid, column_keys)
        series = series * len(measures) + measure[column_of]
        labels = [m if label == "y" else f"{label} / {m}" for label in labels for m in measures]

    dates = _cell_dates(body, heading, halves, row_of, column_of, options)
    cells, lines = body.codes[row_of, columns[column_of]], body.lines[row_of]
    if (lost := ~dates.valid & body.cells.is_number[cells]).any():
        row, column = row_of[lost][0], columns[column_of[lost][0]]
        raise UserError(
            f"The value on line {body.lines[row]} under {quoted(names[column])} has no valid date. "
            "Correct its labels, or say how dates are written with --date-format or --date-order."
        )
    shape = {"parts": "a row for each year", "years": "a column for each year"}
    layout = shape.get(heading.kind, "periods across the header")
    layout += f", with series named by {name_list(names[c] for c in keys)}" if keys else ""
    notes.guess("layout", layout, "--layout, --id-columns")
    notes.guess(
        "dates", dates.style, "--date-order, --date-format", "warning" if dates.repaired else "info"
    )
    valid = dates.valid
    cells, lines, series, dates = cells[valid], lines[valid], series[valid], dates.take(valid)
    y = read_values(body, cells[:, None], dates, options, notes)[:, 0]
    faults = unreadable_numbers(body, cells, y, series, dates.at, lines)
    identified = any(is_unique_id(names[column]) for column in keys)
    return Records(labels, series, dates, y, lines, {}, faults, identified)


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


def _body_rows(grid: Grid, heading: Heading, start: int) -> Ints:
    cells = np.s_[start:, heading.columns]
    repeated = np.zeros(grid.height - start, dtype=bool)
    for row in heading.rows:
        repeated |= (grid.codes[cells] == grid.codes[row, heading.columns]).all(axis=1) & (
            grid.words[row, heading.columns].any() or grid.codes[start:, 0] == grid.codes[row, 0]
        )
    solid: Mask = grid.numbers[cells].any(axis=1) & ~repeated
    if heading.partner is not None:
        texts = Labels.of_cells(grid.cells, grid.codes[start:, heading.partner])
        is_summary = [_is_summary(text, heading.kind) for text in texts.texts.to_pylist()]
        solid &= ~np.array(is_summary)[texts.index]
    if not solid.any():
        raise NoTableError("There are no numbers under the periods. Add the values to forecast.")
    return start + np.flatnonzero(solid)


def _is_summary(text: str, kind: str) -> bool:
    """A row of totals, or any other whose label is plainly no part of a date."""
    if kind == "years":
        return not (read_part(text) or whole_number(text))
    return (
        names_a_total(text)
        or (bool(text) and not re.search(r"\d\d", text))
        or bool(kind == "parts" and not year_of(text) and len(re.findall(r"\d{4}", text)) > 1)
    )


def _partner_codes(body: Grid, heading: Heading) -> Ints:
    assert heading.partner is not None
    return key_codes(body, heading.partner)


def _choose_keys(
    body: Grid, heading: Heading, names: list[str], halves: Ints | None, options: ReadOptions
) -> list[int]:
    """The first columns that tell the rows apart; text before numbers."""
    wanted = [name for name in options.id_columns if name != SOURCE_KEY or name in names]
    if wanted:
        return [] if is_none(wanted) else match_columns(names, wanted, "--id-columns")
    outside = set(np.flatnonzero(body.filled.any(axis=0))) - {*heading.columns, heading.partner}
    wordy = body.words.sum(axis=0) > body.numbers.sum(axis=0)
    candidates = [
        int(c)
        for c in outside
        if (wordy[c] or c < heading.columns[0] or not body.numbers[:, c].any())
        and not names_a_remark(names[c])
        and not (not wordy[c] and names_a_total(names[c]))
    ]
    candidates.sort(
        key=lambda c: (
            not is_unique_id(names[c]),
            c > heading.columns[0],
            not wordy[c] and (names[c].startswith("column ") or names_row_numbers(names[c])),
            c,
        )
    )
    groups, count = group_numbers(np.zeros(body.height, np.int32) if halves is None else halves)
    keys = []
    for column in candidates:
        finer, finer_count = group_numbers(groups, key_codes(body, column, names[column]))
        if finer_count > count and (halves is None or finer_count >= 1.2 * count):
            keys.append(column)
            groups, count = finer, finer_count
    constant = [c for c in candidates if wordy[c] and (body.codes[:, c] == body.codes[0, c]).all()]
    return sorted(keys) or (candidates[:1] if halves is None else constant[:1])


def _ends_in_total(body: Grid, columns: Ints, keys: list[Ints]) -> bool:
    """A last row that is called a total, or nothing, and is the sum of the others."""
    labels = [text for text in body.row(-1)[: columns[0]] if text]
    if body.height < 3 or not keys or (labels and not any(map(names_a_total, labels))):
        return False
    for numbers in (body.cells.point, body.cells.comma):
        values = np.nan_to_num(numbers[body.codes[:, columns]])
        if values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], rtol=2e-3, atol=0):
            return True
    return False


def _check_periods(
    grid: Grid, body: Grid, heading: Heading, unused: list[int], names: list[str]
) -> None:
    """A column of numbers among the periods is a total, or a period that was not understood."""
    first, last = heading.columns[0], heading.columns[-1]
    shapes = {re.sub(r"\d", "9", names[c]) for c in heading.columns}
    for column in unused:
        name = names[column]
        figures = body.numbers[:, column].any() and not names_a_total(name)
        alike = re.sub(r"\d", "9", name) in shapes and any(map(str.isdigit, name))
        among = first < column < last and not (is_date(name) or read_part(name))
        cut = column > last and grid.separator == "," and name.startswith("column ")
        known = grid.codes[max(heading.rows, default=0), column] != BLANK
        if (
            figures
            and heading.kind == "dates"
            and (alike or (among and known and re.search(r"\d", name)) or cut)
        ):
            raise UserError(
                f"Cannot read the header {quoted(name)} as a period, yet there are values under it. "
                "Correct it, or say how dates are written with --date-format or --date-order."
            )


def _cell_dates(
    body: Grid,
    heading: Heading,
    halves: Ints | None,
    row_of: Ints,
    column_of: Ints,
    options: ReadOptions,
) -> Dates:
    if heading.kind == "counts":
        return counted_dates(column_of + 1)
    if halves is None:
        return read_dates(heading.labels, None, options).take(column_of)
    across = replace(heading.labels, index=heading.labels.index[column_of])
    down = Labels.of_cells(body.cells, halves[row_of])
    if heading.kind == "years":
        numbers = down.numbers[~np.isnan(down.numbers)]
        role = "quarter" if len(numbers) and numbers.max() == 4 else None
        return read_dates(join_year_and_part(across, down, role), None, options)
    if heading.kind == "parts":
        return read_dates(join_year_and_part(down, across, None), None, options)
    return read_dates(
        (join_day if heading.kind == "days" else join_time)(down, across), None, options
    )
