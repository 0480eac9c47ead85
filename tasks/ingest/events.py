"""The user's own days: a table of `name, ds[, end][, unique_id]`, in any format that is read."""

import difflib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..calendar import DAY, SECOND, TIMESTAMP
from ..errors import UserError
from ..findings import Finding
from ..settings import ReadOptions
from .cells.arrow import Ints
from .cells.grid import Grid
from .cells.words import fold, tidy_name
from .dates.frequency import month_starts, months_of
from .dates.labels import Grain
from .dates.reading import Dates, Labels, read_dates
from .dates.times import NO_OFFSET
from .files import first_grid
from .notes import Notes, counted, name_list, quoted
from .panel import Panel

EVENT_HEADERS = {
    "name": "name, event, event name, holiday, nome, evento, nome do evento, feriado",
    "ds": "ds, date, day, start, start date, from, begin, data, dia, inicio, data de inicio, de",
    "end": "end, end date, to, until, finish, last day, fim, data de fim, data final, ate, termino",
    "unique_id": "unique id, uniqueid, series, serie",
}
_ROLES = {header: role for role, headers in EVENT_HEADERS.items() for header in headers.split(", ")}
MONTHS_OF_A_LABEL = {Grain.MONTH: 1, Grain.QUARTER: 3, Grain.HALF: 6, Grain.YEAR: 12}
_MOST_NAMES = 200


def with_events(panel: Panel, path: Path, options: ReadOptions) -> Panel:
    """Of the input's `options`, only the order of dates applies to the events too."""
    findings: list[Finding] = []
    try:
        events = _read(first_grid(path, Notes()), panel, options.date_order, findings)
    except UserError as error:
        raise UserError(f"The events in {path}: {error}") from None
    return replace(panel, events=events, findings=(*panel.findings, *findings))


def _read(grid: Grid, panel: Panel, order: str | None, findings: list[Finding]) -> pd.DataFrame:
    header, roles = _header(grid)
    titles = grid.row(header)
    body = grid.take_rows(header + 1 + np.flatnonzero(grid.filled[header + 1 :].any(axis=1)))
    keys = {fold(key): key for values in panel.keys.values() for key in values}
    others = [c for c in range(grid.width) if c not in roles.values() and body.filled[:, c].any()]
    by_key = {keys[fold(titles[c])]: c for c in others if fold(titles[c]) in keys}
    if unused := [titles[c] for c in others if c not in by_key.values()]:
        detail = {"columns": name_list(unused)}
        message = (
            f"The events' columns {detail['columns']} are not used. Those that are: name, ds, end, "
            "unique_id and the input's key columns."
        )
        findings.append(Finding("warning", "event_columns", message, None, detail))
    if not body.height:
        return panel.events.iloc[:0]

    def texts(column: int | None) -> list[str]:
        if column is None:
            return [""] * body.height
        return [tidy_name(text) for text in body.cells.listed(body.codes[:, column])]

    names = texts(roles["name"])
    if "" in names:
        raise UserError(f"The event on line {body.lines[names.index('')]} has no name. Add one.")
    if len(set(names)) > _MOST_NAMES:
        raise UserError(
            f"There are {len(set(names)):,} names, and the limit is {_MOST_NAMES}. Give events of "
            "one kind the same name, so that their effect is learned from them all."
        )
    opens, closes = _spans(body, roles, panel, order)
    wanted = zip(texts(roles.get("unique_id")), *map(texts, by_key.values()), strict=True)
    targets = _Targets(panel, list(by_key))
    rows = [
        (unique_id, names[row], opens[row], closes[row])
        for row, values in enumerate(wanted)
        for unique_id in targets.of(values, int(body.lines[row]))
    ]
    if targets.unknown:
        line, values = targets.unknown[0]
        detail = {
            "count": len(targets.unknown),
            "line": line,
            "names": name_list(filter(None, values)),
        }
        first = f"Line {line} has {detail['names']}{targets.hint(values)}"
        if not rows:
            raise UserError(f"No event is for a series of the input. {first}")
        skipped = counted(len(targets.unknown), "event")
        message = f"Skipped {skipped} of series that are not in the input. {first}"
        findings.append(Finding("warning", "event_series", message, None, detail))
    events = pd.DataFrame(rows, columns=["unique_id", "name", "ds", "until"]).drop_duplicates()
    if panel.dated:
        for column in ("ds", "until"):
            events[column] = events[column].to_numpy(np.int64).view(TIMESTAMP)
    return events.sort_values(list(events.columns), ignore_index=True)


def _header(grid: Grid) -> tuple[int, dict[str, int]]:
    for row in range(min(grid.height, 30)):
        found = [(_ROLES.get(fold(text)), column) for column, text in enumerate(grid.row(row))]
        roles = {role: column for role, column in found if role}
        if {"name", "ds"} <= roles.keys():
            if twice := [grid.text(row, c) for role, c in found if role and roles[role] != c]:
                raise UserError(f"Column {name_list(twice)} says the same as another. Remove one.")
            return row, roles
    raise UserError(
        "There is no header with the columns name and ds. Write it as name,ds,end,unique_id; "
        "the last two may be left out."
    )


def _spans(body: Grid, roles: dict[str, int], panel: Panel, order: str | None) -> tuple[Ints, Ints]:
    """Where each event opens, and the instant after it. A time with no end is a moment."""
    first = body.codes[:, roles["ds"]]
    last = body.codes[:, roles.get("end", roles["ds"])]
    codes = np.append(first, np.where(body.cells.is_missing[last], first, last))
    labels = Labels.of_cells(body.cells, codes)
    if panel.dated:
        dates = dates_in_order(labels, order)
        at, valid = _on_local_clock(dates, panel), dates.valid & dates.dated
        timed = (dates.at % DAY != 0).reshape(2, -1).any(axis=0)
        months = np.array([MONTHS_OF_A_LABEL.get(grain, 0) for grain in dates.grain])
        after = np.where(months, month_starts(months_of(at) + months), at + DAY)
        after = np.where(dates.grain == Grain.WEEK, at + 7 * DAY, after)
        with_time = np.array([":" in labels.text(row) for row in range(body.height, len(at))])
        after = np.where(np.tile(timed & with_time, 2), at, after)
    else:
        numbers = labels.numbers[labels.index]
        valid = (numbers % 1 == 0) & (np.abs(numbers) < 1e15)
        at = np.where(valid, numbers, 0).astype(np.int64)
        after = at + 1
    if not valid.all():
        row = int(np.argmin(valid))
        what = "a date, such as 2024-12-25" if panel.dated else "a period's number"
        line = body.lines[row % body.height]
        raise UserError(f"Cannot read {quoted(labels.text(row))} on line {line} as {what}.")
    opens = at[: body.height]
    if (backwards := (at[body.height :] < opens) & (after[body.height :] <= opens)).any():
        line = body.lines[np.argmax(backwards)]
        raise UserError(f"The event on line {line} ends before it begins. Swap its dates.")
    return opens, after[body.height :]


def dates_in_order(labels: Labels, order: str | None) -> Dates:
    """Events are not evenly spaced, so only a day above 12 can tell the order of a date."""
    day_first, month_first = (
        read_dates(labels, "date", ReadOptions(date_order=each)) for each in ("dmy", "mdy")
    )
    if day_first.repaired or month_first.repaired or order == "ymd":
        return read_dates(labels, "date", ReadOptions(date_order="ymd"))
    if day_first.valid.sum() != month_first.valid.sum():
        return max(day_first, month_first, key=lambda dates: dates.valid.sum())
    differing = np.flatnonzero(day_first.valid & (day_first.at != month_first.at))
    if len(differing) and order is None:
        raise UserError(
            f"The date {quoted(labels.text(differing[0]))} fits both day first and month first. "
            "Choose with --date-order dmy or --date-order mdy."
        )
    return month_first if order == "mdy" else day_first


def _on_local_clock(dates: Dates, panel: Panel) -> Ints:
    zones = {clock.zone for clock in panel.clocks.values()}
    if dates.offset is None or len(zones) != 1:
        return dates.at
    known = dates.offset != NO_OFFSET
    utc = dates.at - np.where(known, dates.offset, 0).astype(np.int64) * SECOND
    local = pd.DatetimeIndex(utc.view(TIMESTAMP), tz="UTC").tz_convert(min(zones)).tz_localize(None)
    return np.where(known, local.to_numpy(TIMESTAMP).view(np.int64), dates.at)


class _Targets:
    """The series that a row names by id or by keys. None stands for all."""

    def __init__(self, panel: Panel, keys: list[str]) -> None:
        names = {*panel.frequencies, *(f.unique_id for f in panel.findings if f.unique_id)}
        self.series = [
            (name, *(panel.keys.get(name, {}).get(key, "") for key in keys))
            for name in sorted(names)
        ]
        self.unknown: list[tuple[int, tuple[str, ...]]] = []
        self._found: dict[tuple[str, ...], list[str | None]] = {}

    def of(self, values: tuple[str, ...], line: int) -> list[str | None]:
        if not any(values):
            return [None]
        if values not in self._found:
            given = [(i, value) for i, value in enumerate(values) if value]
            self._found[values] = [
                own[0] for own in self.series if all(own[i] == value for i, value in given)
            ]
        if not self._found[values]:
            self.unknown.append((line, values))
        return self._found[values]

    def hint(self, values: tuple[str, ...]) -> str:
        place, value = next((i, value) for i, value in enumerate(values) if value)
        near = difflib.get_close_matches(value, {own[place] for own in self.series}, 1)
        return f"; did you mean {quoted(near[0])}?" if near and near != [value] else "."
