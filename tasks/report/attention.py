"""What needs a reader's attention, worded and ranked."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from ..calendar import UNDATED
from .notices import Notice, alert_notice, finding_notice
from .outlook import Outlook
from .run import Run, records
from .wording import Wording

POOR_SKILL = -0.25
FEW_ORIGINS = 8


# Gaps and outliers call for attention while they are recent; later they are only evidence.
_FADING = ("gaps", "spike", "disruption", "level_shift")
_RECENT = """
WITH events AS (
    SELECT unique_id, kind, max(ds) AS latest FROM (
        SELECT run_id, unique_id, kind, ds FROM adjustments
        UNION ALL SELECT run_id, unique_id, 'gaps', ds FROM observations WHERE y IS NULL
    ) WHERE run_id = $run GROUP BY ALL
)
SELECT unique_id, kind FROM events JOIN observations USING (unique_id)
WHERE run_id = $run AND ds >= latest GROUP BY ALL HAVING count(*) <= 12
"""


class Attention:
    """Alerts in their stored rank, then lost series, warnings and weak backtests."""

    def __init__(self, run: Run, outlooks: Mapping[str, Outlook], words: Wording) -> None:
        stored = run.table("series")
        frequencies = Counter(outlook.frequency for outlook in outlooks.values())
        usual = words.about(max(frequencies, key=frequencies.__getitem__, default=UNDATED))

        def about(row: Mapping[str, Any]) -> Wording:
            outlook = outlooks.get(row["unique_id"])
            return words.about(outlook.frequency, outlook.digits) if outlook else usual

        alerts, findings = run.table("alerts").sort_values("rank"), run.table("validation")
        self.alerts = [alert_notice(row, about(row)) for row in records(alerts)]
        self.findings = [finding_notice(row, about(row)) for row in records(findings)]
        self._findings_of: dict[str | None, list[Notice]] = defaultdict(list)
        for finding in self.findings:
            self._findings_of[finding.series].append(finding)

        self.lost = {
            row["unique_id"]: " ".join(n.text for n in self.findings_of(row["unique_id"], "error"))
            or row["reason"]
            or ""
            for row in records(stored.sort_values("unique_id"))
            if row["unique_id"] not in outlooks
        }
        recent = set(run.query(_RECENT).itertuples(index=False, name=None))
        warned = [
            notice
            for notice in self.findings
            if notice.level == "warning"
            and notice.series not in self.lost
            and notice.kind != "wild_member"  # already dealt with
            and (notice.kind not in _FADING or (notice.series, notice.kind) in recent)
        ]
        place = {name: position for position, name in enumerate(outlooks)}
        ranked = [
            *self.alerts,
            *(
                Notice(name, "error", "lost", words("attention.lost", reason=reason))
                for name, reason in self.lost.items()
            ),
            *sorted(warned, key=lambda notice: place.get(notice.series or "", -1)),
            *_weak_backtests(outlooks, words),
        ]
        self.concerns: dict[str | None, list[Notice]] = {}
        for notice in ranked:
            self.concerns.setdefault(notice.series, []).append(notice)
        self.of_input = self.concerns.pop(None, [])

    def findings_of(self, series: str | None, *levels: str) -> list[Notice]:
        return [notice for notice in self._findings_of.get(series, ()) if notice.level in levels]


def _weak_backtests(outlooks: Mapping[str, Outlook], words: Wording) -> list[Notice]:
    weak = []
    for outlook in outlooks.values():
        benchmark, skill = outlook.rival or ("", None)
        if skill is not None and skill < POOR_SKILL and outlook.origins >= FEW_ORIGINS:
            text = words("attention.weak", excess=-skill, benchmark=benchmark)
            weak.append((skill, outlook.name, Notice(outlook.name, "warning", "weak", text)))
    return [notice for *_, notice in sorted(weak)]
