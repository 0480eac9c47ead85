"""Which models make up `final`. The choice is made at each origin, from what was known there."""

from collections.abc import Sequence

from ..preparation.history import Prepared
from ..preparation.regressors import usable_regressors

BENCHMARKS = ("seasonal_naive", "naive")
"""Always run. They stand in for `final`, in this order, where no member has a forecast."""

_USUAL = ("arima", "ets", "theta", "ces", "structural")
_WITH_REGRESSORS = ("arima", "dlm", "regression")
_INTERMITTENT = ("sba", "tsb")


def members(known: Prepared, chosen: Sequence[str] = ()) -> tuple[str, ...]:
    if chosen:
        return tuple(chosen)
    if known.stopped:
        return ("naive",)
    if known.intermittent:
        return _INTERMITTENT
    if usable_regressors(known.sample)[0]:
        return _WITH_REGRESSORS
    return _USUAL
