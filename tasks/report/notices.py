"""Alerts and findings, worded from their stored values."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .digits import Digits
from .wording import Wording

_COMPARED = (("old", "new"), ("actual", "lo_95"), ("actual", "hi_95"))


@dataclass(frozen=True)
class Notice:
    """`series` is None if the notice concerns the whole input."""

    series: str | None
    level: str  # alert, error, warning, info
    kind: str
    text: str
    ds: int | None = None


def alert_notice(row: Mapping[str, Any], words: Wording) -> Notice:
    text = _worded(f"alert.{row['kind']}", row, words)
    detail, worded = json.loads(row["detail"] or "{}"), text != row["message"]
    if "override" in detail and worded:
        text += " " + words(
            "alert.foreseen" if detail["foreseen"] else "alert.unforeseen", **detail
        )
    if "part" in detail and worded:
        text += " " + words("alert.in_its_parts", **detail)
    return Notice(row["unique_id"], "alert", row["kind"], text, row["ds"])


def finding_notice(row: Mapping[str, Any], words: Wording) -> Notice:
    text = _worded(f"finding.{row['check']}", row, words)
    return Notice(row["unique_id"], row["severity"], row["check"], text)


def _worded(key: str, row: Mapping[str, Any], words: Wording) -> str:
    """A kind that the language lacks, or whose values differ, keeps its stored message.

    An entry `<key>_if_<name>` is a further sentence, for when that value is true or above 1.
    """
    if not words.has(key):
        return words.phrase(row["message"])
    try:
        values = {"ds": row.get("ds"), **json.loads(row["detail"] or "{}")}
        further = [
            f"{key}_if_{name}"
            for name, value in values.items()
            if words.has(f"{key}_if_{name}") and (value is True or value > 1)
        ]
        words = _telling_apart(values, words)
        return " ".join(words(entry, **values) for entry in (key, *further))
    except (LookupError, TypeError, ValueError):
        return row["message"]


def _telling_apart(values: Mapping[str, Any], words: Wording) -> Wording:
    """More digits, where the usual ones would print "revised from 12 to 12"."""
    for names in _COMPARED:
        a, b = map(values.get, names)
        if isinstance(a, float) and isinstance(b, float) and words.bare(a) == words.bare(b):
            words = replace(words, digits=Digits.of([a, b], abs(a - b)))
    return words
