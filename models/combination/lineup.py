"""Which models make up `final`. The choice is made at each origin, from what was known there."""

from collections.abc import Sequence

import numpy as np

from ..interface import Array
from ..preparation.history import Prepared
from ..preparation.regressors import usable_regressors
from ..preparation.young_season import fewest_periods
from ..registry import BOOSTED, CHRONOS

BENCHMARKS = ("seasonal_naive", "naive")
"""Always run. They stand in for `final`, in this order, where no member has a forecast."""

_USUAL = ("arima", "ets", "theta", "ces", "structural")
_OF_DAYS_AND_HOURS = (*_USUAL, "multiseasonal")
_WITH_REGRESSORS = ("dlm", "regression")
_INTERMITTENT = ("sba", "tsb", "imapa")
_WITH_AUTOCORRELATION = ("arima", "multiseasonal")
_THEIR_VOTES = 4
_ODDS_WHEN_YOUNG, _FEWEST_PERIODS = 9.0, 6
ODDS = {BOOSTED: 0.6, CHRONOS: 0.8}


def votes(lineup: Sequence[str], model: str) -> int:
    """A shock to a day or an hour lingers and fades. Only two members know that, so they lead."""
    leads = model in _WITH_AUTOCORRELATION and {*_OF_DAYS_AND_HOURS} <= {*lineup}
    return _THEIR_VOTES if leads else 1


def is_young(known: Prepared) -> bool:
    """Whether the series is too short to know its own season, or its own spread."""
    season = min(known.sample.seasons, default=0)
    return len(known.sample) < max(fewest_periods(season, False) if season else 0, _FEWEST_PERIODS)


def odds(model: str, young: bool = False) -> float:
    """The weight of a model of the panel, where the series' own members together have one."""
    return _ODDS_WHEN_YOUNG if young and model == BOOSTED else ODDS.get(model, 0.0)


def usual_weights(lineup: Sequence[str]) -> Array:
    """Before anything is known of the members' forecasts."""
    against = np.array([odds(name) for name in lineup])
    own = np.array([votes(lineup, name) for name in lineup]) * (against == 0)
    weights = own / max(own.sum(), 1) + against
    return weights / weights.sum()


def members(known: Prepared, chosen: Sequence[str] = ()) -> tuple[str, ...]:
    if chosen:
        return tuple(chosen)
    if known.stopped:
        return ("naive",)
    if known.intermittent:
        return _INTERMITTENT
    usual = _OF_DAYS_AND_HOURS if len(known.sample.seasons) > 1 else _USUAL
    return usual + (_WITH_REGRESSORS if usable_regressors(known.sample)[0] else ())
