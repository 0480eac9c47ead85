"""The user's own days: a table of `name, ds[, end][, unique_id]`, in any format that is read."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..calendar import DAY, SECOND, TIMESTAMP
from ..errors import UserError
from ..findings import Finding
from ..settings import ReadOptions
from .cells.words import tidy_name
from .dates.typed import Typed
from .naming import Names
from .notes import counted, name_list
from .panel import Panel
from .side_table import DAYS, Layout, Line, naming_the_file, side_tables

_LAYOUT = Layout(
    {"name": "name, event, event name, holiday, nome, evento, nome do evento, feriado"} | DAYS,
    needed="name",
)
_MOST_NAMES = 200


def with_events(panel: Panel, path: Path, options: ReadOptions) -> Panel:
    findings: list[Finding] = []
    with naming_the_file("events", path):
        named = _read(path, panel, options, findings)
        events = _table(named, panel, findings) if named else panel.events.iloc[:0]
    return replace(panel, events=events, findings=(*panel.findings, *findings))


def _read(
    path: Path, panel: Panel, options: ReadOptions, findings: list[Finding]
) -> list[tuple[str, Line]]:
    named: list[tuple[str, Line]] = []
    for table in side_tables(path, _LAYOUT, panel.keys):
        if table.others:
            detail = {"columns": name_list(table.others.values())}
            message = (
                f"The events' columns {detail['columns']} are not used. Those that are: name, ds, "
                "end, unique_id and the input's key columns."
            )
            findings.append(Finding("warning", "event_columns", message, None, detail))
        filled = np.asarray(table.body.filled.any(axis=1))
        names = [tidy_name(text) for text in table.texts("name", filled)]
        if "" in names:
            line = table.body.lines[filled][names.index("")]
            raise UserError(f"The event on line {line} has no name. Add one.")
        named += zip(names, table.lines(filled, panel.dated, options), strict=True)
    if (count := len({name for name, _ in named})) > _MOST_NAMES:
        raise UserError(
            f"There are {count:,} names, and the limit is {_MOST_NAMES}. Give events of "
            "one kind the same name, so that their effect is learned from them all."
        )
    return named


def _table(named: list[tuple[str, Line]], panel: Panel, findings: list[Finding]) -> pd.DataFrame:
    """An event of all series has no id."""
    aside = (finding.unique_id for finding in panel.findings if finding.unique_id)
    series = Names({*panel.frequencies, *aside}, panel.keys)
    zones = {clock.zone for clock in panel.clocks.values()}
    rows, unknown = [], []
    for name, line in named:
        if not (ids := series.of(line) if line.series or line.keys else [None]):
            unknown.append(line)
        span = _span(line, min(zones) if len(zones) == 1 else None)
        rows += [(unique_id, name, *span) for unique_id in ids]
    if unknown:
        line, (typed, near) = unknown[0], series.nearest(unknown[0], 0.6)
        detail = {"count": len(unknown), "line": line.number, "names": typed}
        first = f"Line {line.number} has {typed}" + (f"; did you mean {near}?" if near else ".")
        if not rows:
            raise UserError(f"No event is for a series of the input. {first}")
        skipped = counted(len(unknown), "event")
        message = f"Skipped {skipped} of series that are not in the input. {first}"
        findings.append(Finding("warning", "event_series", message, None, detail))
    events = pd.DataFrame(rows, columns=["unique_id", "name", "ds", "until"]).drop_duplicates()
    if panel.dated:
        for column in ("ds", "until"):
            events[column] = events[column].to_numpy(np.int64).view(TIMESTAMP)
    return events.sort_values(list(events.columns), ignore_index=True)


def _span(line: Line, zone: str | None) -> tuple[int, int]:
    """Where an event opens, and the instant after it. A time with no end is a moment."""
    opens, last = _on_local_clock(line.first, zone), _on_local_clock(line.last, zone)
    timed = line.last.timed and (line.first.first % DAY or line.last.first % DAY)
    return opens, last if timed else last + line.last.after - line.last.first


def _on_local_clock(label: Typed, zone: str | None) -> int:
    if label.offset is None or zone is None:
        return label.first
    utc = pd.Timestamp(label.first - label.offset * SECOND, unit="us", tz="UTC")
    return int(utc.tz_convert(zone).tz_localize(None).to_numpy().astype(TIMESTAMP).astype(np.int64))
