"""Tells a model's miss from an override's."""

from collections.abc import Sequence
from dataclasses import replace

from .alerts import Alert, Subject, direction, figure
from .published import Z_95, Published
from .watch import Check

_MISSES = ("outside_interval", "outlier")


def with_overrides(
    alerts: Sequence[Alert], subject: Subject, final: Published, new: Sequence[Check]
) -> list[Alert]:
    """`alerts` and `new` judge the statistical forecast, and `final` is what was acted on."""
    changed = {c.ds: c for c in new if final.forecast[c.horizon - 1] != c.forecast}
    told = [
        _beside_its_override(alert, final, changed[alert.ds])
        if alert.kind in _MISSES and alert.ds in changed
        else alert
        for alert in alerts
    ]
    worse = [
        (abs(final.sigmas(c.horizon - 1, c.y)), c)
        for c in changed.values()
        if abs(c.y - final.forecast[c.horizon - 1]) > abs(c.y - c.forecast)
    ]
    if worse and max(worse)[0] > Z_95:
        told.append(_missed(subject, final, *max(worse)))
    return told


def _beside_its_override(alert: Alert, final: Published, check: Check) -> Alert:
    """A miss that the override foresaw is no surprise, and ranks lowest of its kind."""
    value = float(final.forecast[check.horizon - 1])
    foreseen = abs(final.sigmas(check.horizon - 1, check.y)) <= Z_95
    outcome = "foresaw it" if foreseen else "missed too"
    told = f"That was the model's miss. The override, {figure(value)}, {outcome}."
    return replace(
        alert,
        message=f"{alert.message} {told}",
        detail={**alert.detail, "override": value, "foreseen": foreseen},
        strength=1.0 if foreseen else alert.strength,
        size=0.0 if foreseen else alert.size,
    )


def _missed(subject: Subject, final: Published, sigmas: float, check: Check) -> Alert:
    value = float(final.forecast[check.horizon - 1])
    miss = check.y - value
    return Alert(
        "override_missed",
        subject.unique_id,
        f"The override of {subject.label(check.ds)} missed: it came in at {figure(check.y, miss)} "
        f"against {figure(value, miss)}. The statistical forecast, "
        f"{figure(check.forecast, miss)}, was nearer.",
        check.ds,
        {
            "actual": check.y,
            "forecast": value,
            "statistical": check.forecast,
            "direction": direction(miss),
        },
        sigmas / Z_95,
        subject.share(miss),
    )
