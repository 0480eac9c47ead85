"""Values that arrived since a forecast was published."""

import math
from collections.abc import Sequence

from scipy import special

from .alerts import Alert, Subject, direction, figure, side
from .published import Z_95, Published
from .snapshot import Observed
from .watch import Check

_TELLING_SHARE = 0.2


def arrivals(published: Published, history: Observed) -> list[Check]:
    """A check for each forecast period that now has a value."""
    due = int(published.ds.searchsorted(history.ds[-1], side="right"))
    if due == 0:
        return []
    actuals = history.at(published.ds[:due]).tolist()
    sigmas = [y if math.isnan(y) else published.sigmas(step, y) for step, y in enumerate(actuals)]
    forecasts = [*published.forecast[: due + 1].tolist(), math.nan]
    return [
        Check(int(published.ds[step]), step + 1, y, forecasts[step], forecasts[step + 1], error)
        for step, (y, error) in enumerate(
            zip(actuals, published.one_step_errors(sigmas), strict=True)
        )
        if not math.isnan(y)
    ]


def outside_interval(subject: Subject, published: Published, new: Sequence[Check]) -> list[Alert]:
    """One alert, for the value furthest outside its 95% interval.

    Among thirty daily values one is expected outside, so where few of many are, the furthest
    must pass the limit that holds all of them 95% of the time.
    """
    misses = [(published.sigmas(check.horizon - 1, check.y), check) for check in new]
    outside = [(abs(sigmas), check) for sigmas, check in misses if abs(sigmas) > Z_95]
    if not outside:
        return []
    sigmas, worst = max(outside)
    joint_limit = special.ndtri((1 + 0.95 ** (1 / len(new))) / 2)
    if len(outside) < _TELLING_SHARE * len(new) and sigmas < joint_limit:
        return []
    lo, hi = (float(limit[worst.horizon - 1]) for limit in (published.lo_95, published.hi_95))
    miss = worst.y - worst.forecast
    gap = min(abs(worst.y - lo), abs(worst.y - hi))
    others = f" Of {len(new)} new values, {len(outside)} fell outside." if len(new) > 1 else ""
    return [
        Alert(
            "outside_interval",
            subject.unique_id,
            f"{subject.label(worst.ds)} came in at {figure(worst.y, gap)}, {side(miss)} the "
            f"published 95% interval of {figure(lo, gap)} to {figure(hi, gap)}.{others}",
            worst.ds,
            {
                "actual": worst.y,
                "forecast": worst.forecast,
                "lo_95": lo,
                "hi_95": hi,
                "horizon": worst.horizon,
                "direction": direction(miss),
                "n_outside": len(outside),
                "n_new": len(new),
            },
            sigmas / Z_95,
            subject.share(miss),
        )
    ]
