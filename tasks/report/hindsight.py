"""Against the job's earlier runs: how their forecasts turned out, and what has changed since."""

from collections import Counter
from statistics import median

from .blocks import Column, Item
from .contents import Contents
from .digits import NOISE
from .outlook import Outcome, Outlook, outcomes

EXAMPLES = 3
_CHANGES = (
    "revised_history",
    "series_appeared",
    "series_vanished",
    "series_stalled",
    "frequency_changed",
    "model_changed",
)


def turned_out(contents: Contents) -> Column:
    words, found = contents.words, outcomes(contents.run)
    title = words("outcomes.title")
    if not found:
        key = "outcomes.waiting" if contents.run.earlier else "outcomes.first"
        return Column("outcomes", title, words(key))
    inside_80 = sum(outcome.within(outcome.lo_80, outcome.hi_80) for outcome in found)
    inside_95 = sum(outcome.within(outcome.lo_95, outcome.hi_95) for outcome in found)
    verdict = words("outcomes.inside", n=len(found), inside_80=inside_80, inside_95=inside_95)
    if shares := [outcome.miss / outcome.y for outcome in found if outcome.y > 0]:
        typical = words.percent(median(shares), 2 if median(shares) < 0.01 else 1)
        verdict += " " + words("outcomes.typical", error=typical)

    worst: dict[str, Outcome] = {}
    for outcome in sorted(found, key=lambda outcome: -outcome.surprise):
        if outcome.name in contents.outlooks and outcome.miss > NOISE * abs(outcome.y):
            worst.setdefault(outcome.name, outcome)
    items = [
        contents.item(name, contents.about(name)("outcomes.miss", **vars(outcome)))
        for name, outcome in list(worst.items())[:EXAMPLES]
    ]
    return Column("outcomes", title, verdict, items, words("outcomes.note") if items else "")


def changes(contents: Contents) -> Column:
    words, earlier = contents.words, contents.run.earlier
    title = words("changes.title")
    if not earlier:
        return Column("changes", title, words("changes.first"))
    compared = [outlook for outlook in contents.outlooks.values() if outlook.previous is not None]
    moved = [outlook for outlook in compared if _visibly_revised(contents, outlook)]
    moved.sort(key=lambda outlook: -abs(_revision_in_ranges(outlook)))
    up = sum(_revision_in_ranges(outlook) > 0 for outlook in moved)
    key = "revised" if moved else "same" if compared else "incomparable"
    day = words.day(earlier[0].created)
    verdict = words(f"changes.{key}", day=day, up=up, down=len(moved) - up)
    counts = Counter(alert.kind for alert in contents.attention.alerts)
    note = " ".join(words(f"changes.{kind}", n=counts[kind]) for kind in _CHANGES if counts[kind])
    items = [_revision(contents, outlook) for outlook in moved[:EXAMPLES]]
    return Column("changes", title, verdict, items, note)


def _visibly_revised(contents: Contents, outlook: Outlook) -> bool:
    words = contents.about(outlook.name)
    return words.bare(outlook.previous) != words.bare(outlook.forecast)


def _revision_in_ranges(outlook: Outlook) -> float:
    width = outlook.hi_80 - outlook.lo_80 or outlook.size or 1
    return (outlook.forecast - (outlook.previous or 0)) / width


def _revision(contents: Contents, outlook: Outlook) -> Item:
    words = contents.about(outlook.name)
    share = "" if outlook.revision is None else f" ({words.change(outlook.revision)})"
    return contents.item(outlook.name, f"{words('changes.revision', **vars(outlook))}{share}.")
