"""Gives `final` under other futures of the regressors and events."""

import numpy as np
import pandas as pd

from ...models.combination.ensemble import FINAL
from ...models.interface import Array
from ..batch.folders import Batches
from ..chain import fresh_panel_stage, only_with
from ..ingest.scenarios import read_scenarios
from ..ingest.side_table import naming_the_file
from ..judgement.assuming import assumptions_of
from ..judgement.baseline import Baseline
from ..judgement.kept import stored_assumptions
from ..judgement.moving import Totals, moved, widened
from ..judgement.responding import mean_factors, responses
from ..schemas import levels_of
from ..settings import Settings
from ..sources.locating import kept_run
from ..store import Store
from ..tables import write_table


@only_with("scenarios")
@fresh_panel_stage
def suppose(batches: Batches, settings: Settings) -> None:
    """Move the forecast by the estimated effects, with nothing estimated again."""
    path, baseline = settings.scenarios or "", Baseline(batches, FINAL, settings.negative)
    if not baseline.rows:
        return  # `publish` tells why
    if run_id := kept_run(path, settings):
        assumed, skipped = stored_assumptions(Store(settings.store), run_id, baseline), []
    else:
        suppositions = read_scenarios(
            path, batches.dated, settings, baseline.keys, _drivers(baseline)
        )
        with naming_the_file("scenarios", path):
            assumed, skipped = assumptions_of(suppositions, baseline)
    write_table(batches.folder, "assumptions", assumed, "suppose", batches.dated)
    found, cautions = responses(baseline, assumed) if len(assumed) else ({}, [])
    batches.write("suppose", findings=[*skipped, *cautions])
    changed = np.zeros(len(baseline.points), bool)
    for response in found.values():
        changed |= response.points != baseline.points
    totals = Totals(baseline.table("totals"), baseline, changed, settings)
    for number, (scenario, response) in enumerate(found.items()):
        paths = moved(baseline.forecasts.drop(columns="model"), response.points, -np.inf)
        paths = _above(widened(paths, response.factors, response.doubts), baseline.floors)
        factors = mean_factors(totals.weights, baseline.points, response.factors)
        sums = widened(
            totals.at(response.points, keep_width=False), factors, totals.weights @ response.doubts
        )
        for name, table in {
            "scenarios": paths,
            "scenario_totals": _above(sums, totals.floors),
        }.items():
            rows = table.assign(scenario=scenario)
            write_table(batches.folder, name, rows, f"suppose-{number:02}", batches.dated)


def _drivers(baseline: Baseline) -> set[str]:
    """With the categories that others are measured from, which have no effect of their own."""
    drivers = set(baseline.table("effects")["driver"])
    names = baseline.table("regressors")["name"].unique() if drivers else ()
    return drivers | {f"regressor: {name}" for name in names}


def _above(table: pd.DataFrame, floors: Array) -> pd.DataFrame:
    lower = [f"lo_{level}" for level in levels_of(table)]
    return table.assign(**{name: np.maximum(table[name], floors) for name in lower})
