"""The table of all series, and what was set aside."""

import shlex
from dataclasses import dataclass

import numpy as np

from ..hierarchy.suggestion import suggested_hierarchy
from .blocks import Item, Items, Part
from .contents import Contents
from .run import Columns
from .wording import BLANK

MOST_LOST = 200
_SPARK_WIDTH, _SPARK_HEIGHT, _SPARK_MARGIN = 220, 52, 3
_SPARK_AHEAD = 24


@dataclass(frozen=True)
class Row:
    """A cell is its text and the number that it sorts by."""

    name: str
    anchor: str
    concern: str
    urgency: int
    sparkline: list[str]
    cells: list[tuple[str, float | None]]


@dataclass(frozen=True)
class Overview:
    head: list[tuple[str, bool]]
    rows: list[Row]
    note: str
    parts: list[Part]


def overview(contents: Contents) -> Overview:
    words, total = contents.words, len(contents.outlooks)
    columns = (
        "series",
        "attention",
        "path",
        "period",
        "next",
        "range",
        "yearly",
        "revision",
        "skill",
    )
    head = [(words(f"overview.{name}"), name not in ("path", "range")) for name in columns]
    concerns = contents.attention.concerns
    urgency = {name: len(concerns) - rank for rank, name in enumerate(concerns)}
    rows = [_row(contents, name, urgency.get(name, 0)) for name in contents.listed]
    notes = [words("overview.note")]
    if len(contents.detailed) < total:
        notes.append(
            words(
                "overview.asked" if contents.asked else "overview.limited", n=len(contents.detailed)
            )
        )
    if len(rows) < total:
        notes.append(words("overview.unlisted", n=len(rows), total=total))
    return Overview(head, rows, " ".join(notes), _set_aside(contents))


def _row(contents: Contents, name: str, urgency: int) -> Row:
    outlook, words = contents.outlooks[name], contents.about(name)
    change, revision, skill = outlook.yearly_change, outlook.revision, outlook.skill
    certain = words.bare(outlook.lo_80) == words.bare(outlook.hi_80)
    cells = [
        (words.period(outlook.ds), outlook.ds),
        (words.value(outlook.forecast), outlook.forecast),
        (
            BLANK if certain else words.range(outlook.lo_80, outlook.hi_80) + words.factor,
            None,
        ),
        (words.change(change), change),
        (words.change(revision), revision),
        (words.percent(skill, sign="+"), skill),
    ]
    concerns = contents.attention.concerns.get(name)
    path = _sparkline(contents.history[name], contents.forecasts[name])
    return Row(
        name, contents.anchors[name], concerns[0].text if concerns else "", urgency, path, cells
    )


def _sparkline(history: Columns, forecast: Columns) -> list[str]:
    """SVG paths of the recent past and of the forecast; gaps are bridged."""
    ahead = forecast["forecast"][:_SPARK_AHEAD]
    past = history["y"][-max(3 * len(ahead), 24) :]
    values = np.r_[past, ahead]
    low, spread = np.nanmin(values), np.nanmax(values) - np.nanmin(values)
    flat = spread <= 1e-9 * abs(low)
    heights = values * 0 + 0.5 if flat else (values - low) / spread
    xs = np.linspace(0, _SPARK_WIDTH, len(values)).tolist()
    ys = (_SPARK_HEIGHT - _SPARK_MARGIN - heights * (_SPARK_HEIGHT - 2 * _SPARK_MARGIN)).tolist()
    points = [f"{x:.0f} {y:.0f}" for x, y in zip(xs, ys, strict=True) if not np.isnan(y)]
    halves = points[: -len(ahead)], points[-len(ahead) - 1 :]
    return ["M" + " ".join(half) for half in halves if half]


def _set_aside(contents: Contents) -> list[Part]:
    words, attention = contents.words, contents.attention
    gone = {n.series: n.text for n in attention.alerts if n.series and n.kind == "series_vanished"}
    lost = gone | attention.lost
    if not lost:
        return []
    items = [Item(reason, name) for name, reason in list(lost.items())[:MOST_LOST]]
    if len(lost) > MOST_LOST:
        items.append(Item(words("overview.more_lost", n=len(lost) - MOST_LOST)))
    verdict = words("overview.lost", n=len(lost))
    return [Part("set-aside", words("overview.lost_title"), verdict, [Items("", items)])]


def input_notes(contents: Contents) -> list[Part]:
    words = contents.words
    items = [Item(n.text) for n in contents.attention.findings_of(None, "error", "warning", "info")]
    if not contents.tree.top and (hierarchy := suggested_hierarchy(contents.tree.keys)):
        items.append(Item(words("hierarchy.suggestion", hierarchy=shlex.quote(hierarchy))))
    if not items:
        return []
    verdict = words("overview.input")
    return [Part("input", words("overview.input_title"), verdict, [Items("", items)])]
