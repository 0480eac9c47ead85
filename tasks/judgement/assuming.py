"""Turns the lines of a file of scenarios into what each assumes of each series and period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import UserError
from ..findings import Finding
from ..ingest.notes import quoted
from ..ingest.scenarios import Supposition
from ..rows import Rows
from ..schemas import SCENARIO
from .baseline import Baseline
from .locating import Locator


def assumptions_of(
    suppositions: Sequence[Supposition], baseline: Baseline
) -> tuple[pd.DataFrame, list[Finding]]:
    """A line for a total is for its members. Of two lines, the one for fewer series holds."""
    locator, members = Locator(baseline), baseline.members
    everything = [name for name in baseline.rows if name not in members]
    # For each forecast: the value, how many series its line is for, and that line.
    held: dict[tuple[str, str], np.ndarray] = {}
    for each in suppositions:
        line, names, reach = each.line, everything, np.inf
        if line.series or line.keys:
            names = [part for name in locator.series(line) for part in members.get(name, [name])]
            reach = len(names)
        if (key := (each.scenario, each.driver)) not in held:
            held[key] = np.full((3, len(baseline.points)), np.nan)
        values, reaches, lines = held[key]
        rows = np.array([row for name in names for row in locator.rows(line, name)[0]], int)
        if len(clashes := rows[(reaches[rows] == reach) & (values[rows] != each.value)]):
            row = int(clashes[0])
            raise UserError(
                f"Lines {int(lines[row])} and {line.number} contradict each other: both give "
                f"{quoted(each.driver.partition(': ')[2])} in {baseline.label(row)}. Keep one."
            )
        rows = rows[~(reaches[rows] <= reach)]
        values[rows], reaches[rows], lines[rows] = each.value, reach, line.number
    table = Rows("assumptions")
    for (scenario, driver), (values, *_) in held.items():
        for name in everything:
            rows = baseline.rows[name][~np.isnan(values[baseline.rows[name]])]
            ds = baseline.periods[rows]
            table.add(name, scenario=scenario, ds=ds, driver=driver, value=values[rows])
    return table.frame(), list(locator.findings(SCENARIO))
