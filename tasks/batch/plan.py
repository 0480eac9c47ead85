"""What is to be done for one series: its origins, and the models wanted at each."""

from dataclasses import dataclass

from ...models.build import build_model
from ...models.combination.lineup import BENCHMARKS, members
from ...models.evaluation.backtest import Schedule
from ...models.interface import Model
from ...models.preparation.history import Prepared
from ..settings import ForecastOptions
from .series import Series


@dataclass(frozen=True, eq=False)
class Plan:
    """`lineups` has the members of `final` at each origin, and last those of the real forecast."""

    origins: list[Prepared]
    latest: Prepared
    lineups: list[tuple[str, ...]]

    @property
    def models(self) -> tuple[str, ...]:
        names = (name for lineup in reversed(self.lineups) for name in lineup)
        return tuple(dict.fromkeys((*names, *BENCHMARKS)))


def plan_for(series: Series, options: ForecastOptions) -> Plan:
    schedule = schedule_of(options)
    lengths = schedule.lengths(series.history, series.horizon)
    origins = schedule.prepare(series.history, lengths.tolist())
    latest = series.latest(options.window)
    return Plan(origins, latest, [members(known, options.models) for known in (*origins, latest)])


def schedule_of(options: ForecastOptions) -> Schedule:
    return Schedule(
        options.origins, options.step, options.refit, options.reidentify, options.window
    )


def model_named(name: str, options: ForecastOptions) -> Model:
    # The yardsticks stay the same whatever the transform, which may not even apply.
    transform = "none" if name in BENCHMARKS else options.transform
    return build_model(
        name,
        transform=transform,
        bias_adjust=options.bias_adjust,
        criterion=options.criterion,
        search=options.search,
    )
