"""The report in brief, for Prefect's run page, which renders Markdown."""

import re

from .edition import Edition
from .summary import Summary

MOST_ALERTS = 100
# Character references stay text in every Markdown dialect; backslash escapes do not.
_MARKUP = re.compile(
    r"[\\`*_\[\]<>&|~#!$@\x00-\x1f\x7f]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=^\d)[.)]", re.IGNORECASE
)


def plain(text: str) -> str:
    """Text that Markdown shows as it is: no tag, link, image or line break."""
    return _MARKUP.sub(lambda match: f"&#{max(ord(match[0]), 32)};", text)


def summary_markdown(title: str, summary: Summary) -> str:
    lines = [f"# {plain(title)}", *map(plain, [summary.covers, *summary.sentences])]
    for column in summary.columns:
        items = [
            f"- **{plain(item.subject.strip())}** {plain(item.text)}"
            if item.subject
            else f"- {plain(item.text)}"
            for item in column.items
        ]
        lines += [f"## {column.title}", plain(column.verdict), "\n".join(items)]
    return "\n\n".join(filter(None, lines)) + "\n"


def alert_rows(edition: Edition) -> list[dict[str, object]]:
    """The first alerts, as plain text: a table artifact's cells are not Markdown."""
    words = edition.words
    return [
        {
            words("column.rank"): rank,
            words("column.name"): alert.series or "",
            words("column.kind"): words.name("alert_kind", alert.kind),
            words("column.message"): alert.text,
        }
        for rank, alert in enumerate(edition.attention.alerts[:MOST_ALERTS], 1)
    ]
