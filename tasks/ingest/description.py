"""A panel as text: for a person who checks it, and as tidy CSV."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..calendar import DAY, period_label
from ..findings import Finding
from .notes import counted, name_list
from .panel import Panel

_SHOWN_SERIES, _SHOWN_ROWS, _SHOWN_OF_A_KIND = 20, 5, 10
_CHUNK_ROWS = 200_000


def describe(panel: Panel) -> str:
    guesses, notes = filter(_is_plain_guess, panel.findings), note_lines(panel)
    sections = ["How it was read (with the options that override each guess)"]
    sections += [f"  {_printable(finding.message)}" for finding in guesses]
    if len(panel.regressors):
        sections.append(f"  Regressors: {name_list(panel.regressors['name'].unique())}.")
    if notes:
        sections += ["", "Notes", *(f"  {line}" for line in notes)]
    total = (
        f"{counted(len(panel.frequencies), 'series')}, {counted(len(panel.observations), 'row')}"
    )
    sections += ["", total, *_series_table(panel), "", "First rows", *_first_rows(panel)]
    return "\n".join(sections)


def _is_plain_guess(finding: Finding) -> bool:
    return "guess" in finding.detail and finding.severity == "info"


def note_lines(panel: Panel) -> list[str]:
    """Errors first, and only the first few of each kind."""
    findings = [finding for finding in panel.findings if not _is_plain_guess(finding)]
    seen: Counter[str] = Counter()
    lines = []
    for finding in sorted(findings, key=lambda f: ("error", "warning", "info").index(f.severity)):
        seen[finding.check] += 1
        if seen[finding.check] <= _SHOWN_OF_A_KIND:
            lead = "" if finding.severity == "info" else f"{finding.severity.capitalize()}: "
            series = "" if finding.unique_id is None else f"{finding.unique_id}: "
            lines.append(_printable(f"{lead}{series}{finding.message}"))
    hidden = sum(max(0, count - _SHOWN_OF_A_KIND) for count in seen.values())
    return lines + ([f"And {hidden:,} more like these."] if hidden else [])


def _series_table(panel: Panel) -> list[str]:
    shown = list(panel.frequencies)[:_SHOWN_SERIES]
    observations = panel.observations.loc[panel.observations["unique_id"].isin(shown)]
    groups = dict(iter(observations.groupby("unique_id")))
    rows = [["series", "frequency", "first", "last", "periods", "missing"]]
    for name in shown:
        frequency, group = panel.frequencies[name], groups[name]
        ends = [period_label(ds, frequency) for ds in group["ds"].to_numpy()[[0, -1]]]
        missing = np.isnan(group["y"].to_numpy()).sum()
        rows.append([name, frequency, *ends, f"{len(group):,}", f"{missing:,}"])
    more = len(panel.frequencies) - len(shown)
    return _aligned(rows, right_from=4) + ([f"  and {more:,} more"] if more else [])


def _first_rows(panel: Panel) -> list[str]:
    observations = panel.observations
    head = observations.loc[observations["unique_id"] == next(iter(panel.frequencies))][
        :_SHOWN_ROWS
    ]
    rows = [
        [name, ds, "" if np.isnan(y) else f"{y:.15g}"]
        for name, ds, y in zip(head["unique_id"], _ds_texts(panel, head), head["y"], strict=True)
    ]
    return _aligned([["unique_id", "ds", "y"], *rows], right_from=2)


def _aligned(rows: list[list[str]], right_from: int) -> list[str]:
    rows = [[_printable(c if len(c) <= 50 else f"{c[:47]}...") for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + "  ".join(
            cell.rjust(width) if i >= right_from else cell.ljust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def _ds_texts(panel: Panel, rows: pd.DataFrame, timed: bool | None = None) -> list[str]:
    ds = rows["ds"].to_numpy()
    if not panel.dated:
        return list(map(str, ds))
    timed = bool((ds.view(np.int64) % DAY).any()) if timed is None else timed
    return [text.replace("T", " ") for text in np.datetime_as_string(ds, "s" if timed else "D")]


def tidy_csv(panel: Panel) -> Iterator[str]:
    observations = panel.observations
    timed = bool((observations["ds"].to_numpy().view(np.int64) % DAY).any())
    for start in range(0, len(observations), _CHUNK_ROWS):
        rows = observations.iloc[start : start + _CHUNK_ROWS]
        rows = rows.assign(ds=_ds_texts(panel, rows, timed))
        yield rows.to_csv(index=False, header=start == 0, lineterminator="\n")
