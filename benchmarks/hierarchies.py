"""`prever run --hierarchy` on real panels: `final` against `unreconciled`, level by level.

    python -m benchmarks.hierarchies FOLDER [--panels labour ...] [-- more flags for prever run]

FOLDER holds a Parquet file for each panel, with its key columns. Each run holds out one horizon
at the end of the data, or one before that. Its own backtest is scored too.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from prever.tasks.store import Store

from .running import prever_run, print_table


class Case(NamedTuple):
    hierarchy: str
    horizon: int
    season: int
    holdouts: int


CASES = {
    "labour": Case("state*gender*status", 12, 12, 2),
    "tourism_small": Case("purpose*state/area", 8, 4, 2),
    "tourism_quarterly": Case("state/region*purpose", 8, 4, 2),
    "tourism_large": Case("state/zone/region*purpose", 12, 12, 1),
}
SAMPLES = ("held out", "backtest")


def scored(store: Store, data: pd.DataFrame, season: int) -> Iterator[pd.DataFrame]:
    """Each outcome's error, scaled by its node's seasonal changes up to the cutoff."""
    links = store.table("hierarchy")
    members = links.merge(data, left_on="member", right_on="unique_id", suffixes=("", "_"))
    y = members.pivot_table("y", "ds", "unique_id", aggfunc="sum")
    units = y.diff(season).abs().expanding().mean().stack().rename("unit")
    ahead = store.table("forecasts").join(y.stack().rename("y"), on=["ds", "unique_id"])
    ahead["cutoff"] = store.table("series")["last_ds"].max()
    for sample, rows in zip(SAMPLES, (ahead, store.table("backtest")), strict=True):
        rows = rows.loc[rows["model"].isin(["final", "unreconciled"])]
        rows = rows.join(units, on=["cutoff", "unique_id"]).query("unit > 0")
        yield rows[["model"]].assign(
            sample=sample,
            level=rows["unique_id"].map(links.groupby("unique_id")["level"].first()),
            error=(rows["y"] - rows["forecast"]).abs() / rows["unit"],
            holds=rows["y"].between(rows["lo_80"], rows["hi_80"]),
        )


def measure(case: Case, data: pd.DataFrame, flags: Sequence[str]) -> pd.DataFrame:
    periods, found = np.unique(data["ds"]), []
    for holdout in range(1, case.holdouts + 1):
        train = data.loc[data["ds"] < periods[-holdout * case.horizon]]
        asked = ("--direct", "--hierarchy", case.hierarchy, *flags)
        with prever_run(train, case.horizon, *asked) as run:
            found += scored(run.store, data, case.season)
    by_level = pd.concat(found).groupby(["sample", "model", "level"])
    return by_level.mean().assign(n=by_level.size())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--panels", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("flags", nargs="*", help="after --, passed on to prever run")
    arguments = parser.parse_intermixed_args()
    ratios = []
    for name in arguments.panels:
        data = pd.read_parquet(arguments.folder / f"{name}.parquet")
        found, head, columns = measure(CASES[name], data, arguments.flags), [f"`{name}`"], []
        ratios.append([])
        for sample in SAMPLES:
            after, before = found.loc[sample, "final"], found.loc[sample, "unreconciled"]
            ratios[-1].append(after["error"].mean() / before["error"].mean())
            head += [f"Outcomes, {sample}", "Error ÷ unreconciled", "80% hold", "Unreconciled"]
            columns += [
                after["n"].map("{:,}".format),
                (after["error"] / before["error"]).map("{:.3f}".format),
                *(each["holds"].map("{:.0%}".format) for each in (after, before)),
            ]
        levels = found.loc[SAMPLES[0], "final"].sort_values("n").index
        print_table(head, ([level, *(own[level] for own in columns)] for level in levels))
    ratios.append(np.exp(np.log(ratios).mean(axis=0)))
    names = [*(f"`{name}`" for name in arguments.panels), "Geometric mean"]
    print_table(
        ["Error ÷ unreconciled, over levels", *map(str.capitalize, SAMPLES)],
        ([name, *map("{:.3f}".format, own)] for name, own in zip(names, ratios, strict=True)),
    )


if __name__ == "__main__":
    main()
