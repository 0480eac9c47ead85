"""An alert, its score, and the order in which alerts are read."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..calendar import period_label

WEIGHTS = {
    "stale_input": 1000.0,
    "widespread": 100.0,
    "change": 10.0,
    "outlier": 7.0,
    "series_vanished": 7.0,
    "frequency_changed": 7.0,
    "bias": 6.0,
    "series_stalled": 5.0,
    "override_missed": 5.0,
    "forecast_revision": 4.0,
    "revised_history": 3.0,
    "model_changed": 2.0,
    "outside_interval": 2.0,
    "series_appeared": 1.0,
}

# One fault in the input raises these by the hundred, and a few examples tell it as well.
_ABOUT_THE_INPUT = {
    "series_vanished": "lost their forecast",
    "series_appeared": "are new",
    "series_stalled": "have no new value",
    "frequency_changed": "changed frequency",
    "revised_history": "have revised history",
}
_ABOUT_THE_FORECASTS = {
    "change": "have changed",
    "outlier": "have an outlier",
    "bias": "have biased forecasts",
    "outside_interval": "fell outside their 95% interval",
    "forecast_revision": "have a large forecast revision",
    "model_changed": "changed model",
    "override_missed": "have an override that missed",
}
_EXAMPLES = 3
_WIDESPREAD_COUNT, _WIDESPREAD_SHARE = 10, 0.2
_MATERIAL_SHARE = 0.2


@dataclass(frozen=True)
class Alert:
    """`strength` is the evidence over its threshold; `size` the amount over the series' level."""

    kind: str
    unique_id: str | None
    message: str
    ds: int | None = None
    detail: Mapping[str, object] = field(default_factory=dict)
    strength: float = 1.0
    size: float = 0.0

    @property
    def score(self) -> float:
        """From one to three times the kind's weight."""
        surprise = 1 - 1 / max(self.strength, 1)
        materiality = 1 - _MATERIAL_SHARE / (self.size + _MATERIAL_SHARE)
        # Rounded, so that a change of units cannot reorder ties.
        return round(WEIGHTS[self.kind] * (1 + surprise + materiality), 6)


@dataclass(frozen=True)
class Subject:
    """The series that an alert is about. Periods are microseconds, or counts where undated."""

    unique_id: str
    frequency: str
    dated: bool
    level: float = 0.0

    def label(self, ds: int) -> str:
        return period_label(np.datetime64(ds, "us") if self.dated else ds, self.frequency)

    def raw(self, ds: int) -> str | int:
        if not self.dated:
            return ds
        return str(np.datetime64(ds, "us").astype("datetime64[s]")).removesuffix("T00:00:00")

    def share(self, amount: float) -> float:
        return abs(amount) / self.level if self.level else float(amount != 0)


def direction(amount: float) -> str:
    return "up" if amount > 0 else "down"


def side(amount: float) -> str:
    return "above" if amount > 0 else "below"


def figure(value: float, gap: float = 0.0) -> str:
    """Four digits, or as many as tell `value` from one that is `gap` away."""
    if math.isnan(value):
        return "missing"
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    digits = min(max(4, magnitude - math.floor(math.log10(abs(gap))) + 2), 15) if gap else 4
    return f"{value:,.0f}" if digits <= magnitude + 1 <= 15 else f"{value:,.{digits}g}"


def widespread(alerts: Sequence[Alert], total: int) -> list[Alert]:
    """One line for each kind that so many series share that its cause is probably common."""
    wording = _ABOUT_THE_INPUT | _ABOUT_THE_FORECASTS
    counts = Counter(kind for kind, _ in {(a.kind, a.unique_id) for a in alerts if a.unique_id})
    return [
        Alert(
            "widespread",
            None,
            f"{count:,} of {total:,} series {wording[kind]}.",
            detail={"kind": kind, "count": count, "total": total},
            strength=WEIGHTS[kind],
            size=count / total,
        )
        for kind, count in counts.items()
        if count >= _WIDESPREAD_COUNT
        and (count >= _WIDESPREAD_SHARE * total or kind == "series_vanished")
    ]


def ranked(alerts: Sequence[Alert]) -> list[Alert]:
    """By score, but every series has its say before any speaks twice."""
    first, later = [], []
    heard: set[str] = set()
    examples: Counter[str] = Counter()
    for alert in sorted(alerts, key=lambda a: (-a.score, a.unique_id or "", a.message)):
        if alert.unique_id in heard or examples[alert.kind] >= _EXAMPLES:
            later.append(alert)
            continue
        first.append(alert)
        if alert.unique_id is not None:
            heard.add(alert.unique_id)
        examples[alert.kind] += alert.kind in _ABOUT_THE_INPUT
    return first + later


def alerts_frame(ordered: Sequence[Alert]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "unique_id": [alert.unique_id for alert in ordered],
            "ds": pd.array([alert.ds for alert in ordered], "Int64"),
            "kind": [alert.kind for alert in ordered],
            "message": [alert.message for alert in ordered],
            "score": [alert.score for alert in ordered],
            "rank": np.arange(1, len(ordered) + 1, dtype=np.int64),
            "detail": [json.dumps(dict(alert.detail), ensure_ascii=False) for alert in ordered],
        }
    )
