"""What makes up a forecast: a baseline, the seasons and each known effect, which sum to it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .calendar.almanac import Ints, Mask
from .interface import Array, Sample
from .preparation.gaps import moving_average
from .preparation.history import Prepared
from .preparation.ordinary import Ordinary
from .preparation.seasons import estimate_pattern, usable_seasons, young_pattern
from .preparation.young_season import young_season

BASELINE, SEASON, CLOSED = "baseline", "season", "closed"


def split_forecast(
    forecast: Array, known: Prepared, occasions: Mapping[str, Mask]
) -> dict[str, Array]:
    """`occasions` are the holidays and events of the forecast's periods.

    Proportional effects share their joint result in the ratio of their logs, so that the order
    in which they are named does not matter.
    """
    sample, horizon, closed = known.sample, len(forecast), known.closed
    ordinary, parts = Ordinary.of(sample), {}
    plain = forecast
    if (effects := sample.effects) is not None:
        total = effects.total[len(sample) :]
        plain = effects.remove(forecast, total)
        unit = np.divide(forecast - plain, total, plain.copy(), where=np.abs(total) > 1e-9)
        unit = unit if effects.proportional else 1.0
        parts = {name: amounts * unit * ~closed for name, amounts in effects.drivers.items()}
    steps = np.arange(horizon)
    if sample.clock is not None:
        steps = sample.clock.ticks[len(sample) :] - len(ordinary.sample)
    seasonal = not (known.intermittent or known.stopped)
    baseline = _baseline(plain, closed, ordinary.sample, steps, seasonal)
    parts = {SEASON: (plain - baseline) * ~closed, **parts}
    unexplained, unusual = closed.copy(), _open_a_cycle_before(sample, horizon)
    causes = [(name, days & unusual) for name, days in occasions.items()]
    for name, days in (*causes, (CLOSED, closed)):
        parts[name] = parts.get(name, 0.0) - baseline * (days & unexplained)
        unexplained &= ~days
    least = 1e-12 * np.abs(baseline).max()
    parts = {name: np.where(np.abs(part) > least, part, 0.0) for name, part in parts.items()}
    parts = {name: part for name, part in parts.items() if part.any()}
    return {BASELINE: forecast - sum(parts.values()), **parts}


def _open_a_cycle_before(sample: Sample, horizon: int) -> Mask:
    """A holiday on a day that is always closed is not the cause."""
    if sample.effects is None:
        return np.zeros(horizon, bool)
    cycle = max((int(season) for season in sample.seasons if season == int(season)), default=1)
    return ~np.roll(sample.effects.closed, cycle)[len(sample) :]


def _baseline(plain: Array, closed: Mask, sample: Sample, steps: Ints, seasonal: bool) -> Array:
    """The forecast without its seasons, and what it would be where the series is closed."""
    observed, places = sample.observed, np.arange(len(plain))
    if closed.all():
        return np.full(len(plain), observed[-round(min(sample.seasons, default=1)) :].mean())
    pattern = None
    if seasonal and observed.min() < observed.max():
        if seasons := usable_seasons(sample):
            pattern = estimate_pattern(replace(sample, seasons=seasons), True, False)
        elif lag := young_season(sample):
            pattern = young_pattern(sample, lag, False)
    if pattern is not None:
        first = int(steps.min())
        effects = pattern.effects(len(sample) + first, int(steps.max()) - first + 1)
        plain = pattern.remove(plain, effects[steps - first])
    plain = np.interp(places, places[~closed], plain[~closed])
    if pattern is None or len(plain) < 3:
        return plain
    # The members' seasons differ a little from this pattern, and that is season too.
    if len(plain) > 1.5 * (cycle := min(sample.seasons)):
        return moving_average(plain, cycle)
    return np.polyval(np.polyfit(places, plain, 1), places).astype(float)
