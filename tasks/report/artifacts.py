"""The report in brief, for Prefect's run page, which renders Markdown, and for a notification."""

import re

from .contents import Contents
from .summary import Summary

MOST_ALERTS = 100
_ALERTS_TOLD = 5
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_MARKUP = re.compile(
    r"[\\`*\[<~@]|\b_|_\b|&#?\w+;|://|www\.|\$.*\$|^[#>+=-]|^\d+[.)](\s|$)|#$", re.IGNORECASE
)


def plain(text: str) -> str:
    """Text that Markdown shows as it is: what could be markup goes into a code span.

    Escapes would not do: renderers still link an escaped address, and one of Prefect's two
    interfaces shows table cells as Markdown while the other shows them raw.
    """
    text = _CONTROL.sub(" ", text).strip()
    if not _MARKUP.search(text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def summary_markdown(title: str, summary: Summary) -> str:
    lines = [f"# {plain(title)}", *map(plain, [summary.covers, *summary.sentences])]
    for column in summary.columns:
        items = [
            f"- **{plain(item.subject)}** {plain(item.text)}"
            if item.subject
            else f"- {plain(item.text)}"
            for item in column.items
        ]
        lines += [f"## {column.title}", plain(column.verdict), "\n".join(items)]
    return "\n\n".join(filter(None, lines)) + "\n"


def summary_text(contents: Contents, summary: Summary) -> str:
    alerts = [
        f"- {alert.series}: {alert.text}" if alert.series else f"- {alert.text}"
        for alert in contents.attention.alerts[:_ALERTS_TOLD]
    ]
    lines = [summary.covers, *summary.sentences, *[""] * bool(alerts), *alerts]
    return "\n".join(_CONTROL.sub(" ", line) for line in lines)


def alert_rows(contents: Contents) -> list[dict[str, object]]:
    words = contents.words
    return [
        {
            words("column.rank"): rank,
            words("column.name"): plain(alert.series or ""),
            words("column.kind"): words.name("alert_kind", alert.kind),
            words("column.message"): plain(alert.text),
        }
        for rank, alert in enumerate(contents.attention.alerts[:MOST_ALERTS], 1)
    ]
