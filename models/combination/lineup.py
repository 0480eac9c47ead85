"""Which models make up `final`. The choice is made at each origin, from what was known there."""

from collections.abc import Sequence

from ..preparation.history import Prepared
from ..preparation.regressors import usable_regressors

BENCHMARKS = ("seasonal_naive", "naive")
"""Always run. They stand in for `final`, in this order, where no member has a forecast."""

_USUAL = ("arima", "ets", "theta", "ces", "structural")
_OF_DAYS_AND_HOURS = (*_USUAL, "multiseasonal")
_WITH_REGRESSORS = ("dlm", "regression")
_INTERMITTENT = ("sba", "tsb")
_WITH_AUTOCORRELATION = ("arima", "multiseasonal")
_THEIR_VOTES = 4


def votes(lineup: Sequence[str], model: str) -> int:
    """A shock to a day or an hour lingers and fades. Only two members know that, so they lead."""
    leads = model in _WITH_AUTOCORRELATION and {*_OF_DAYS_AND_HOURS} <= {*lineup}
    return _THEIR_VOTES if leads else 1


def members(known: Prepared, chosen: Sequence[str] = ()) -> tuple[str, ...]:
    if chosen:
        return tuple(chosen)
    if known.stopped:
        return ("naive",)
    if known.intermittent:
        return _INTERMITTENT
    usual = _OF_DAYS_AND_HOURS if len(known.sample.seasons) > 1 else _USUAL
    return usual + (_WITH_REGRESSORS if usable_regressors(known.sample)[0] else ())
