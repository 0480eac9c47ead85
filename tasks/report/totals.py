"""A series' totals over time: a sentence to lead with, and a table."""

from typing import Any

import numpy as np

from ..settings.adding_up import Span
from .blocks import Table
from .contents import Contents
from .digits import Digits
from .outlook import relative_change
from .wording import BLANK, Wording

MOST_ROWS = 36
_LEADING = 2
_LEFT_OUT = ("span_unfit", "span_unfinished", "span_unseen", "span_not_rates")

Total = dict[str, Any]


def on_course(contents: Contents, name: str) -> list[str]:
    """The first two of the longest span that was asked for, and what had to be left out."""
    totals, sentences = contents.totals.get(name, []), []
    longest = max((Span.of(row["span"]) for row in totals), key=lambda s: s.months, default=None)
    for row in [row for row in totals if longest and row["span"] == longest.name][:_LEADING]:
        words, span = _wording(contents, name, row), Span.of(row["span"])
        label, earlier = (span_label(contents, name, row, years) for years in (0, 1))
        limits = words.range(row["lo_80"], row["hi_80"])
        text = words(f"totals.{span.statistic}", label=label, value=row["forecast"], limits=limits)
        change = relative_change(row["forecast"], row["previous"])
        if span.statistic == "compound" and row["previous"] is not None:
            text += words("totals.against_rate", value=row["previous"], earlier=earlier)
        elif change is not None:
            way = "level" if abs(change) < 0.0005 else "above" if change > 0 else "below"
            text += words(f"totals.{way}", change=abs(change), earlier=earlier)
        sentences.append(f"{text}.")
    return sentences + [
        n.text for n in contents.attention.findings_of(name, "info") if n.kind in _LEFT_OUT
    ]


def totals_table(contents: Contents, name: str) -> list[Table]:
    totals, words, levels = contents.totals.get(name, []), contents.words, contents.run.levels
    rows = []
    for row in totals[:MOST_ROWS]:
        own, statistic = _wording(contents, name, row), Span.of(row["span"]).statistic
        unit = "%" if statistic == "compound" else own.factor
        observed, forecast, previous = (
            BLANK if row[key] is None else own.bare(row[key]) + unit
            for key in ("observed", "forecast", "previous")
        )
        change = None if unit == "%" else relative_change(row["forecast"], row["previous"])
        ranges = [own.range(row[f"lo_{at}"], row[f"hi_{at}"]) + unit for at in levels]
        label = words(f"totals.row_{statistic}", label=span_label(contents, name, row))
        rows.append([label, forecast, *ranges, observed, previous, words.change(change)])
    head = [words("totals.span"), words("column.forecast")]
    head += [words("legend.range", level=words.level(level)) for level in levels]
    head += [words("totals.observed"), words("totals.previous"), words("hierarchy.percent")]
    note = words("totals.more", n=len(totals) - MOST_ROWS) * (len(totals) > MOST_ROWS)
    table = Table(words("totals.title"), head, rows, note=note, style="values", half=False)
    return [table] if rows else []


def span_label(contents: Contents, name: str, row: Total, years_back: int = 0) -> str:
    """2027, 2027 Q1 or Mar 2027; a fiscal year or quarter is named by its months."""
    span, words = Span.of(row["span"]), contents.about(name)
    if not span.months:
        own = words.periods(row["first_ds"], row["last_ds"])
        return words("totals.year_before") if years_back else own
    # The first and last week may reach outside the span, but its middle cannot.
    middle = (row["first_ds"] + row["last_ds"]) // 2
    month = int(np.datetime64(middle, "s").astype("datetime64[M]").astype(int))
    offset = int(contents.run.manifest.settings.get("year_start", 1)) - 1
    month -= (month - offset) % span.months + 12 * years_back
    months = np.array([month, month + span.months - 1], "datetime64[M]")
    first, last = months.astype("datetime64[s]").astype(int).tolist()
    if offset and span.months > 1:
        return words.about("monthly").periods(first, last)
    return words.about({1: "monthly", 3: "quarterly", 12: "yearly"}[span.months]).period(first)


def _wording(contents: Contents, name: str, row: Total) -> Wording:
    digits = Digits.of([row["forecast"]], (row["hi_80"] - row["lo_80"]) / 2)
    return contents.words.about(contents.outlooks[name].frequency, digits)
