"""How far each scenario moves the forecasts, by the effects that the run estimated."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...models.effects.estimation import beside
from ...models.interface import Array
from ..batch.almanac import event_shares
from ..errors import UserError
from ..findings import Finding
from ..ingest.notes import quoted
from .baseline import Baseline

_LARGEST_LOG = 50.0
_OUT_OF_RANGE = (
    "The scenario {scenario} takes {name} to {value}, outside the range that was seen, {low} to "
    "{high}. Its effect there is a guess."
)
_DROPPED = (
    "The scenario {scenario} changes {name}, which has no estimated effect in this series, and so "
    "does not move the forecast."
)


@dataclass(frozen=True, eq=False)
class Response:
    """For each of the baseline's forecasts: its new value, and the standard error of the move.

    `factors` are those of proportional effects, which scale the limits too.
    """

    points: Array
    doubts: Array
    factors: Array


def responses(
    baseline: Baseline, assumed: pd.DataFrame
) -> tuple[dict[str, Response], list[Finding]]:
    """In a hierarchy the bottom series move, and their totals with them."""
    size, known = len(baseline.points), _Known(baseline, set(assumed["unique_id"]))
    found = {
        scenario: Response(baseline.points.copy(), np.zeros(size), np.ones(size))
        for scenario in assumed["scenario"].unique()
    }
    # A series that is closed, or has stopped, is certain to be zero.
    closed = np.asarray(baseline.forecasts.eval("lo_95 == 0 and hi_95 == 0"))
    findings: list[Finding] = []
    for (scenario, name), paths in _paths(baseline, assumed).items():
        rows, response = baseline.rows[name], found[scenario]
        amounts, variance = np.zeros((2, len(rows)))
        for driver, given in paths.items():
            findings += known.cautions(scenario, name, driver, given)
            for change, effect in known.changes(name, driver, given):
                amounts += effect.estimate * change * ~closed[rows]
                variance += np.nan_to_num(effect.std_error * change * ~closed[rows]) ** 2
        points, doubts = baseline.points[rows], np.sqrt(variance)
        if name in known.proportional:
            if amounts.max() > _LARGEST_LOG:
                raise UserError(
                    f"The scenario {quoted(scenario)} takes {quoted(name)} beyond any plausible "
                    "size. Check that its values are in the input's units."
                )
            response.factors[rows] = np.exp(amounts)
            points = points * response.factors[rows]
            doubts *= np.abs(points)
        else:
            points = np.maximum(points + amounts, baseline.floors[rows])
        response.points[rows], response.doubts[rows] = points, doubts
    if not baseline.links.empty:
        summing, above, below = baseline.tree
        for response in found.values():
            moved = summing @ np.abs(response.points - baseline.points)[below] > 0
            response.points[above] = np.where(
                moved, summing @ response.points[below], response.points[above]
            )
            response.doubts[above] = summing @ response.doubts[below]
            response.factors[above] = mean_factors(
                summing, baseline.points[below], response.factors[below]
            )
    return found, findings


def mean_factors(weights: Any, points: Array, factors: Array) -> Array:
    """Those of sums, in which each forecast counts by its size."""
    sizes, gains = weights @ np.abs(points), weights @ (np.abs(points) * (factors - 1))
    return 1 + np.divide(gains, sizes, np.zeros(sizes.shape), where=sizes > 0)


def _paths(baseline: Baseline, assumed: pd.DataFrame) -> dict[tuple[str, str], dict[str, Array]]:
    """By scenario and series, each driver's values over the horizon; NaN where none is given."""
    paths: dict[tuple[str, str], dict[str, Array]] = defaultdict(dict)
    ds, values = assumed["ds"].to_numpy(), assumed["value"].to_numpy()
    for (scenario, name, driver), rows in _groups(
        assumed, "scenario", "unique_id", "driver"
    ).items():
        periods = baseline.periods[baseline.rows[name]]
        path = paths[scenario, name][driver] = np.full(len(periods), np.nan)
        path[periods.searchsorted(ds[rows])] = values[rows]
    return paths


def _groups(table: pd.DataFrame, *columns: str) -> dict[Any, Any]:
    return table.groupby(list(columns), sort=False, observed=True).indices


class _Known:
    """The run's effects, its base case and the range of each regressor, for some series."""

    def __init__(self, baseline: Baseline, names: set[str]) -> None:
        effects = baseline.of_series("effects", names)
        self.proportional = set(effects.loc[effects["proportional"], "unique_id"])
        self._effects: dict[tuple[str, str], list[Any]] = defaultdict(list)
        estimated: Any = effects.dropna(subset="estimate").itertuples()
        for effect in estimated:
            self._effects[effect.unique_id, effect.driver].append(effect)

        base = baseline.table("assumptions", pc.field("scenario").is_null())
        values = base["value"].to_numpy()
        self._base = {key: values[n] for key, n in _groups(base, "unique_id", "driver").items()}
        events = baseline.table("events")
        own = _groups(events.fillna({"unique_id": ""}), "unique_id")
        for name, periods, almanac in baseline.timelines(names) if len(events) else ():
            rows = events.iloc[[*own.get("", ()), *own.get(name, ())]]
            for event, share in event_shares(rows, periods, almanac).items():
                # From the last period observed, whose event reaches into the next.
                self._base[name, f"event: {event}"] = share[-len(baseline.rows[name]) - 1 :]

        observed = baseline.of_series("observations", names).dropna(subset="y")
        past = baseline.of_series("regressors", names).merge(observed, on=["unique_id", "ds"])
        seen: Any = past.groupby(["unique_id", "name"])["value"].agg(["min", "max"]).itertuples()
        self._seen = {(name, f"regressor: {x}"): (low, high) for (name, x), low, high in seen}

    def changes(self, name: str, driver: str, given: Array) -> Iterator[tuple[Array, Any]]:
        """For each of the driver's effects, by how much its column differs from the base case."""
        for effect in self._effects.get((name, driver), ()):
            old = self._base[name, driver]
            new = np.pad(given, (len(old) - len(given), 0), constant_values=np.nan)
            new = np.where(np.isnan(new), old, new)
            if driver.startswith("event: ") and effect.lag:
                change = beside(new, effect.lag) - beside(old, effect.lag)
            else:
                change = np.pad(new - old, (effect.lag, 0))[: len(old)]
            yield change[-len(given) :], effect

    def cautions(self, scenario: str, name: str, driver: str, given: Array) -> Iterator[Finding]:
        label, chosen = driver.partition(": ")[2], ~np.isnan(given)
        detail: dict[str, object] = {"scenario": quoted(scenario), "name": quoted(label)}
        low, high = self._seen.get((name, driver), (np.nan, np.nan))
        if (name, driver) in self._effects:
            beyond = np.where(chosen, np.maximum(low - given, given - high), 0.0)
            if beyond.max() > 0:
                figures = {"value": given[beyond.argmax()], "low": low, "high": high}
                detail |= {key: f"{figure:,.8g}" for key, figure in figures.items()}
                yield Finding(
                    "warning", "scenario_range", _OUT_OF_RANGE.format(**detail), name, detail
                )
            return
        base = self._base.get((name, driver))
        if base is None and "=" in label and (low < high or not given[chosen].any()):
            return  # the category that the others are measured from, or one that stays off
        if (given != (0.0 if base is None else base[-len(given) :]))[chosen].any():
            yield Finding("warning", "scenario_dropped", _DROPPED.format(**detail), name, detail)
