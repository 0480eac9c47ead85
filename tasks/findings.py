"""What the reader and the stages have to tell the user: the rows of the `validation` table."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    """An "error" sets its series aside. `detail` holds the message's values, for translation."""

    severity: Severity
    check: str
    message: str
    unique_id: str | None = None
    detail: Mapping[str, object] = field(default_factory=dict)


def findings_frame(findings: Iterable[Finding]) -> pd.DataFrame:
    rows = [
        (f.unique_id, f.severity, f.check, f.message, _as_json(f.detail) if f.detail else None)
        for f in findings
    ]
    return pd.DataFrame(rows, columns=["unique_id", "severity", "check", "message", "detail"])


def _as_json(detail: Mapping[str, object]) -> str:
    return json.dumps(dict(detail), ensure_ascii=False, default=str)
