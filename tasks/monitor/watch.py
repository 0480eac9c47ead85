"""Following a series' one-step errors from run to run: outliers, changes and bias.

An event is told once. The state of the last check remembers that it has been.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ...models.diagnostics.bayes_monitor import BayesMonitor, Evidence
from .alerts import Alert, Subject, direction, figure, side
from .published import Z_95, Periods

MEMORY = 12
MONITOR = BayesMonitor()

_SETTLING = 3  # calm errors that end a change
_FRESH_SHOCK = 1.5  # during a change, an outlier must be this much larger than those errors
_DEEPER_SHOCK = 4.0  # and this much if it goes the same way, since a slide gathers pace
_BIAS_PERIODS, _BIAS_RAISED, _BIAS_CLEARED = 8, 3.0, 1.5
_LEAST_SPREAD = 0.8  # wide intervals must not make a small, steady error look significant
_ROUTINE = ("steady", "biased")


class Check(NamedTuple):
    """One actual against its published forecast: a row of the `monitoring` table."""

    ds: int
    horizon: int
    y: float
    forecast: float
    next_forecast: float
    standardised_error: float
    log_bayes_factor: float = 0.0
    run_length: int = 0
    state: str = "steady"


def follow(
    subject: Subject, past: Sequence[Check], new: Sequence[Check], periods: Periods
) -> tuple[list[Check], list[Alert]]:
    """The latest checks with their states, and the alerts that the new ones raise.

    `periods` are all of the series' periods, gaps included.
    """
    checks = list(past)
    alerts: list[Alert] = []
    for check in new:
        alert = _advance(subject, checks, check, periods)
        if alert is None:
            continue
        if alert.kind == "change":
            # Where one run brings both periods, the outlier was only the change's first sign.
            alerts = [a for a in alerts if (a.kind, a.ds) != ("outlier", alert.ds)]
        alerts.append(alert)
    return checks[-MEMORY:], alerts


def _advance(subject: Subject, checks: list[Check], check: Check, periods: Periods) -> Alert | None:
    """Append `check` with its state."""
    last = checks[-1] if checks else None
    before = last.state if last else "steady"
    carried = Evidence()
    if last and before in _ROUTINE:
        carried = Evidence(last.log_bayes_factor, last.run_length)
    error = check.standardised_error
    evidence = MONITOR.weigh(carried, error)
    extreme = abs(error) > MONITOR.outlier_bound
    alert = None

    if last and before == "outlier" and _stayed(last, check, periods):
        state, alert = "change", _change(subject, [last, check])
    elif last and before == "outlier" and _rebounds(last, check):
        state = "rebound"
    elif before in ("change", "adapting") and not _settled(checks):
        state = "outlier" if extreme and _stands_out(checks, error) else "adapting"
    elif extreme and carried.log_factor > math.log(MONITOR.tau) / 2:
        # It signals on its own, and a faint doubt before it does not make it a change.
        state = "outlier"
    elif MONITOR.signals(evidence):
        run = [*checks, check][-evidence.run_length :]
        state, alert = "change", _change(subject, run)
    else:
        state, alert = _bias(subject, checks, check)

    checks.append(Check(*check[:6], evidence.log_factor, evidence.run_length, state))
    return _outlier(subject, check) if state == "outlier" else alert


def _stayed(outlier: Check, check: Check, periods: Periods) -> bool:
    """Whether the next value is nearer the outlier's level than the path published before it.

    Its own error cannot tell, because a quick model has already followed the jump.
    """
    jump = outlier.y - outlier.forecast
    adjacent = periods.searchsorted(check.ds) - periods.searchsorted(outlier.ds) == 1
    if not adjacent or jump == 0 or math.isnan(outlier.next_forecast):
        return check.standardised_error * math.copysign(1, outlier.standardised_error) > Z_95
    return (check.y - outlier.next_forecast) / jump > 0.5


def _rebounds(outlier: Check, check: Check) -> bool:
    """A model that followed a spike misses the return by about as much."""
    ratio = check.standardised_error / outlier.standardised_error
    return abs(check.standardised_error) > 1 and abs(ratio) < _FRESH_SHOCK


def _stands_out(checks: Sequence[Check], error: float) -> bool:
    largest = max((check.standardised_error for check in checks[-_SETTLING:]), key=abs)
    return abs(error) > abs(largest) * (_DEEPER_SHOCK if error * largest > 0 else _FRESH_SHOCK)


def _settled(checks: Sequence[Check]) -> bool:
    errors = [check.standardised_error for check in checks[-_SETTLING:]]
    return max(map(abs, errors)) < Z_95 and abs(fmean(errors)) < 1


def _outlier(subject: Subject, check: Check) -> Alert:
    miss, sigmas = check.y - check.forecast, check.standardised_error
    return Alert(
        "outlier",
        subject.unique_id,
        f"{subject.label(check.ds)} is an outlier: {figure(check.y, miss)} against a forecast of "
        f"{figure(check.forecast, miss)}, {abs(sigmas):.1f} standard deviations {side(sigmas)} "
        "what was expected.",
        check.ds,
        {
            "actual": check.y,
            "forecast": check.forecast,
            "sigmas": abs(sigmas),
            "direction": direction(sigmas),
        },
        abs(sigmas) / MONITOR.outlier_bound,
        subject.share(miss),
    )


def _change(subject: Subject, run: Sequence[Check]) -> Alert:
    errors = [check.standardised_error for check in run]
    shifted = run[0].state == "outlier" or abs(sum(errors)) > sum(map(abs, errors)) / 2
    way = direction(errors[0] if run[0].state == "outlier" else sum(errors))
    how = f"moved {way}" if shifted else "become more volatile"
    return Alert(
        "change",
        subject.unique_id,
        f"The series has {how}. The change began in {subject.label(run[0].ds)}.",
        run[0].ds,
        {
            "began": subject.raw(run[0].ds),
            "direction": way if shifted else "volatile",
            "periods": len(run),
        },
        math.hypot(*errors) / MONITOR.outlier_bound,
        subject.share(max(abs(check.y - check.forecast) for check in run)),
    )


def _bias(subject: Subject, checks: Sequence[Check], check: Check) -> tuple[str, Alert | None]:
    """A t test of the errors since the last change, outliers left out."""
    sample = [check]
    for earlier in reversed(checks[1 - MEMORY :]):
        if earlier.state in ("change", "adapting"):
            break
        if earlier.state in _ROUTINE:
            sample.append(earlier)
    n = len(sample)
    told = n > 1 and sample[1].state == "biased"
    if n < _BIAS_PERIODS:
        return "biased" if told else "steady", None
    errors = [c.standardised_error for c in sample]
    mean = sum(errors) / n
    spread = math.sqrt(sum((error - mean) ** 2 for error in errors) / (n - 1))
    t = abs(mean) * math.sqrt(n) / max(spread, _LEAST_SPREAD)
    if t < (_BIAS_CLEARED if told else _BIAS_RAISED):
        return "steady", None
    if told:
        return "biased", None
    miss = fmean(c.y - c.forecast for c in sample)
    return "biased", Alert(
        "bias",
        subject.unique_id,
        f"Over the last {n} periods the actuals ran {side(mean)} their forecasts, with a mean "
        f"error of {figure(miss)}.",
        check.ds,
        {"direction": direction(mean), "periods": n, "mean_error": miss, "sigmas": abs(mean)},
        t / _BIAS_RAISED,
        subject.share(miss),
    )
