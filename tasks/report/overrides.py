"""What judgement changed in this run, and why."""

from typing import Any

from .blocks import Cell, Part, Table
from .contents import Contents
from .outlook import relative_change
from .wording import BLANK

MOST_ROWS = 48
_HEAD = ("axis.period", "model.statistical", "model.final", "hierarchy.percent", "overrides.reason")


def overrides_sentence(contents: Contents) -> str:
    if not (given := _given(contents)):
        return ""
    series = len({row["unique_id"] for row in given})
    return contents.words("overrides.summary", n=len(given), series=series)


def overrides_part(contents: Contents) -> list[Part]:
    """Those of all series as they were given, for whoever signs the report."""
    if not (given := _given(contents)):
        return []
    words = contents.words
    tables = _table(contents, given, words("overrides.given"), named=True)
    return [Part("overrides", words("overrides.title"), overrides_sentence(contents), tables)]


def overrides_table(contents: Contents, name: str) -> list[Table]:
    changes = contents.overrides.get(name, [])
    return _table(contents, changes, contents.words("overrides.title"), named=False)


def _given(contents: Contents) -> list[dict[str, Any]]:
    return [row for rows in contents.overrides.values() for row in rows if row["value"] is not None]


def _table(
    contents: Contents, changes: list[dict[str, Any]], title: str, named: bool
) -> list[Table]:
    rows = [
        [
            *[Cell(name, link=contents.anchors.get(name, ""))] * named,
            words.period(row["ds"]),
            words.value(row["statistical"]),
            words.value(row["forecast"]),
            words.change(relative_change(row["forecast"], row["statistical"])),
            words(f"overrides.{row['kind']}") if row["value"] is None else row["reason"] or BLANK,
        ]
        for row in changes[:MOST_ROWS]
        for name in [row["unique_id"]]
        for words in [contents.about(name)]
    ]
    words, more = contents.words, len(changes) - MOST_ROWS
    head = [words(key) for key in (*["column.name"] * named, *_HEAD)]
    note = words("overrides.more", n=more) if more > 0 else ""
    return [Table(title, head, rows, note=note, style="reasons", half=False)] if rows else []
