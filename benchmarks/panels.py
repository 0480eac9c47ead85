"""`prever run` on real panels, against Chronos-2's stored scores.

    python -m benchmarks.panels FOLDER [--panels NAME ...] [--time-peer] [-- flags of prever run]

FOLDER holds a Parquet file for each panel, and `cases.json` with their horizons and cutoffs.
"""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .peer_environment import run_peer
from .running import prever_run, print_table

PEER = json.loads(Path(__file__).with_name("peer_panels.json").read_text())
CHRONOS = "chronos-forecasting==3.0.0"
_PATH = ["forecast", "lo_80", "hi_80"]
UNDATED_SEASONS = {"m4_hourly": 24, "m4_weekly": 52}


@dataclass(frozen=True)
class Case:
    """`season` is the lag that scales the errors. A cutoff of "last" holds out each series' end."""

    name: str
    horizon: int
    season: int
    cutoffs: list[str]
    country: str | None = None
    point: str = "mase"

    def splits(self, folder: Path) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Training and test rows of the series with a value at the cutoff and a horizon after."""
        data = pd.read_parquet(folder / f"{self.name}.parquet", columns=["unique_id", "ds", "y"])
        data = data.sort_values(["unique_id", "ds"], ignore_index=True)
        ids = data["unique_id"]
        for cutoff in self.cutoffs:
            if cutoff == "last":
                later = data.groupby(ids).cumcount(ascending=False) < self.horizon
                yield data.loc[~later], data.loc[later]
                continue
            day = pd.Timestamp(cutoff)
            periods = np.unique(data.loc[data["ds"] > day, "ds"])[: self.horizon]
            begun = ((data["ds"] == day) & data["y"].notna()).groupby(ids).transform("any")
            chosen = data.loc[begun & (data.groupby(ids)["ds"].transform("max") >= periods[-1])]
            yield chosen.loc[chosen["ds"] <= day], chosen.loc[chosen["ds"].isin(periods)]

    def scores(self, train: pd.DataFrame, test: pd.DataFrame, final: pd.DataFrame) -> pd.DataFrame:
        """Each series' error, 80% interval score and coverage. One that never changes has none."""
        table = train.pivot(index="ds", columns="unique_id", values="y")
        changes = table.diff(self.season)
        rows = test.dropna(subset="y").merge(final, on=["unique_id", "ds"], how="left")
        if rows["forecast"].isna().any():
            raise SystemExit(f"Some series of {self.name} have no final forecast.")
        y, low, high, ids = rows["y"], rows["lo_80"], rows["hi_80"], rows["unique_id"]
        unit, errors = changes.abs().mean(), y - rows["forecast"]
        error = errors.abs().groupby(ids).mean() / unit
        if self.point == "rmsse":
            error = ((errors**2).groupby(ids).mean() / (changes**2).mean()) ** 0.5
        score = high - low + 10 * ((low - y).clip(lower=0) + (y - high).clip(lower=0))
        scores = {
            "error": error,
            "score": score.groupby(ids).mean() / unit,
            "holds": y.between(low, high).groupby(ids).mean(),
        }
        return pd.DataFrame(scores).loc[unit > 0].dropna()

    def flags(self) -> list[str]:
        season = UNDATED_SEASONS.get(self.name)
        country = ["--country", self.country] if self.country else []
        return [*country, *(["--season", str(season)] if season else [])]


def cases(folder: Path) -> dict[str, Case]:
    listed = json.loads((folder / "cases.json").read_text())
    return {name: Case(name, **case) for name, case in listed.items()}


def measure(case: Case, folder: Path, flags: Sequence[str]) -> dict[str, float]:
    """Means over series and cutoffs, and the CPU seconds of all the runs."""
    scores, cpu = [], 0.0
    for train, test in case.splits(folder):
        with prever_run(train, case.horizon, "--direct", *case.flags(), *flags) as run:
            forecasts = run.store.table("forecasts")
        scores.append(case.scores(train, test, forecasts.loc[forecasts["model"] == "final"]))
        cpu += run.cpu
    return _means(scores, cpu)


def peer_scores(case: Case, folder: Path) -> dict[str, float]:
    """The same for Chronos-2, with the CPU of one pass once it is loaded."""
    splits, requests = list(case.splits(folder)), []
    for train, _ in splits:
        table = train.pivot(index="ds", columns="unique_id", values="y")
        histories = [y.loc[y.first_valid_index() : y.last_valid_index()] for _, y in table.items()]
        requests.append({"histories": [y.to_numpy() for y in histories], "horizon": case.horizon})
    answers = run_peer(Path(__file__).with_name("chronos_peer.py"), requests, CHRONOS)
    scores = []
    for (train, test), answer in zip(splits, answers, strict=True):
        paths = pd.DataFrame(np.concatenate(answer["paths"]), test.index, _PATH)
        scores.append(case.scores(train, test, test[["unique_id", "ds"]].join(paths)))
    return _means(scores, sum(answer["seconds"] for answer in answers))


def _means(scores: Sequence[pd.DataFrame], cpu: float) -> dict[str, float]:
    together = pd.concat(scores)
    return {name: float(np.mean(together[name])) for name in together} | {"cpu": cpu}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--panels", nargs="+", choices=PEER, default=list(PEER))
    parser.add_argument("--time-peer", action="store_true", help="installs and runs Chronos-2")
    parser.add_argument("flags", nargs="*", help="after --, passed on to prever run")
    arguments = parser.parse_intermixed_args()
    listed, rows, ratios, seconds = cases(arguments.folder), [], {}, np.zeros(2)
    for name in arguments.panels:
        ours = measure(listed[name], arguments.folder, arguments.flags)
        theirs = np.nan
        if arguments.time_peer:
            theirs = peer_scores(listed[name], arguments.folder)["cpu"]
        seconds += ours["cpu"], theirs
        ratios[name] = [ours[key] / PEER[name][key] for key in ("error", "score")]
        figures = [f"{value:.3f}" for value in (ours["error"], *ratios[name])]
        cpu = f"{ours['cpu']:.0f}", f"{theirs:.0f}"
        rows.append([f"`{name}`", *figures, f"{ours['holds']:.0%}", *cpu])
        print(*rows[-1], file=sys.stderr)
    for label, left_out in (("Geometric mean", ""), ("Without `jewelry`", "jewelry")):
        if kept := [own for name, own in ratios.items() if name != left_out]:
            rows.append([label, "", *(f"{v:.3f}" for v in np.exp(np.log(kept).mean(axis=0)))])
    head = ["Panel", "Error", "Error ÷ peer", "80% score ÷ peer", "80% limits hold"]
    print_table([*head, "CPU seconds", "Peer's"], rows)
    if arguments.time_peer:
        print(
            f"CPU ÷ peer: {seconds[0]:.0f} s ÷ {seconds[1]:.0f} s = {seconds[0] / seconds[1]:.2f}"
        )


if __name__ == "__main__":
    main()
