"""What differs from an earlier run: the history, the forecast, and the model behind it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .alerts import Alert, Subject, direction, figure
from .published import ROUNDING, Z_95, Published, capped
from .snapshot import Member, Observed, Snapshot
from .watch import Check

_RECENT = 3
_LARGE_REVISION, _NOTABLE_REVISION = 3.0, 2.0
_LEAST_REVISION_SHARE = 0.16  # of the forecast's variance; estimating again moves it too
_WEIGHTY = 0.15


def is_rebased(old: Observed, new: Observed, published: Published) -> bool:
    """Whether the latest values were restated so far that the old forecast is on another basis."""
    if new.extends(old):
        return False
    ds, y = old.ds[-_RECENT:], old.y[-_RECENT:]
    limit = Z_95 * published.scale[0] + ROUNDING * np.abs(y)
    return 2 * int(np.count_nonzero(np.abs(new.at(ds) - y) > limit)) > len(ds)


def revised_history(
    subject: Subject, old: Observed, new: Observed, scale: float, rebased: bool
) -> list[Alert]:
    """Values changed, filled in or withdrawn. Dropping or adding early years is no revision."""
    if new.extends(old):
        return []
    ds = np.union1d(old.ds, new.ds)
    ds = ds[(ds >= max(old.ds[0], new.ds[0])) & (ds <= old.ds[-1])]
    before, after = old.at(ds), new.at(ds)
    gaps = np.abs(after - before)
    revised = (gaps > ROUNDING * np.abs(before)) | (np.isnan(before) != np.isnan(after))
    if not revised.any():
        return []
    ds, before, after, gaps = ds[revised], before[revised], after[revised], gaps[revised]
    largest = int(np.argmax(np.nan_to_num(gaps)))
    first, last, period = int(ds[0]), int(ds[-1]), int(ds[largest])
    was, now = float(before[largest]), float(after[largest])
    gap = float(np.nan_to_num(gaps[largest]))
    what = f"{subject.label(period)} was revised from {figure(was, gap)} to {figure(now, gap)}."
    if len(ds) > 1:
        what += (
            f" It is the largest of {len(ds):,} revisions from {subject.label(first)} to "
            f"{subject.label(last)}."
        )
    if rebased:
        what += " The recent level has moved, so the earlier forecast is not judged."
    return [
        Alert(
            "revised_history",
            subject.unique_id,
            what,
            period,
            {
                "n_revised": len(ds),
                "first": subject.raw(first),
                "last": subject.raw(last),
                "old": None if math.isnan(was) else was,
                "new": None if math.isnan(now) else now,
                "rebased": rebased,
            },
            capped(gap, scale),
            subject.share(gap),
        )
    ]


def moved_forecast(
    subject: Subject,
    old: Published,
    new: Published,
    runs: tuple[Snapshot, Snapshot],
    arrived: Sequence[Check],
) -> list[Alert]:
    """A large revision; and a change of model, if the forecast moved without a surprise."""
    skipped = int(old.ds.searchsorted(new.ds[0]))
    n = min(len(old.ds) - skipped, len(new.ds))
    if n == 0 or old.ds[skipped] != new.ds[0]:
        return []
    before, after = old.forecast[skipped : skipped + n], new.forecast[:n]
    # The user who announces an event needs no alert that the forecast has heeded it.
    special = np.isin(new.ds[:n], runs[1].special_days.get(subject.unique_id, new.ds[:0]))
    moved = float(np.abs(after - before)[~special].sum())
    if moved <= ROUNDING * np.abs(before).sum():
        return []
    # The share of the old forecast's variance that the periods since then were due to resolve.
    alpha2 = old.persistence**2
    share = skipped * alpha2 / (1 + np.arange(skipped, skipped + n) * alpha2)
    # Limits that were stretched over a recent jump say little of the usual revision.
    scale = old.narrower_scale if subject.unique_id in runs[0].jumped else old.scale
    expected = scale[skipped : skipped + n] @ np.sqrt(np.maximum(share, _LEAST_REVISION_SHARE))
    sigmas = capped(moved, float(expected))
    if sigmas < _NOTABLE_REVISION:
        return []

    was, now = float(before.mean()), float(after.mean())
    start, size = int(new.ds[0]), subject.share(moved / n)
    what = (
        f"The forecast for the {n} periods from {subject.label(start)} now averages"
        if n > 1
        else f"The forecast for {subject.label(start)} is now"
    ) + f" {figure(now, now - was)}, against {figure(was, now - was)} before."
    alerts = []
    if sigmas > _LARGE_REVISION:
        detail = {
            "old": was,
            "new": now,
            "periods": n,
            "direction": direction(now - was),
            "sigmas": sigmas,
        }
        strength = sigmas / _LARGE_REVISION
        alerts.append(
            Alert("forecast_revision", subject.unique_id, what, start, detail, strength, size)
        )
    calm = all(abs(check.standardised_error) < Z_95 for check in arrived)
    if calm and (change := _changed_members(*(run.members(subject.unique_id) for run in runs))):
        message = f"The model changed from {change[0]} to {change[1]}. {what}"
        detail = {
            "old": change[0],
            "new": change[1],
            "old_forecast": was,
            "new_forecast": now,
            "periods": n,
        }
        strength = sigmas / _NOTABLE_REVISION
        alerts.append(
            Alert("model_changed", subject.unique_id, message, start, detail, strength, size)
        )
    return alerts


def _changed_members(
    old: Mapping[str, Member], new: Mapping[str, Member]
) -> tuple[str, str] | None:
    """The members of `final` before and after, if one that counts changed its form or weight."""
    absent = Member("", 0.0)
    pairs = [(old.get(name, absent), new.get(name, absent)) for name in sorted({*old, *new})]
    respecified = [(a, b) for a, b in pairs if a.weight and b.weight and a.spec != b.spec]
    if sum(max(a.weight, b.weight) for a, b in respecified) >= _WEIGHTY:
        return " + ".join(a.spec for a, _ in respecified), " + ".join(
            b.spec for _, b in respecified
        )
    if old and new and sum(abs(a.weight - b.weight) for a, b in pairs) / 2 >= _WEIGHTY:
        return _recipe(old), _recipe(new)
    return None


def _recipe(members: Mapping[str, Member]) -> str:
    if len(members) == 1:
        return next(iter(members.values())).spec
    return " + ".join(f"{member.weight:.0%} {name}" for name, member in sorted(members.items()))
