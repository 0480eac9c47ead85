"""`prever run` with default settings against statsforecast's ensemble, on the competitions' series.

    python -m benchmarks.accuracy [--sets "M3 yearly" ...] [--remake-peer]

The pipeline sees the training data only. Exits with 1 if a target is missed.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from .competitions import CHECKS, SETS, Competition, load
from .peer_environment import run_peer
from .running import prever_run, print_table

STORED = Path(__file__).with_name("peer_accuracy.json")
COLUMNS = ["forecast", "lo_80", "hi_80", "lo_95", "hi_95"]

Scores = dict[str, float]


def peer_answer(competition: Competition) -> dict:
    request = {
        "histories": list(competition.histories.values()),
        "season": competition.season,
        "horizon": competition.horizon,
    }
    return run_peer(Path(__file__).with_name("ensemble_peer.py"), request)


def our_scores(competition: Competition) -> dict[str, Scores]:
    """A model that failed on a series is scored there by the seasonal naive forecast."""
    with prever_run(competition.frame(), competition.horizon, "--direct") as run:
        forecasts = run.store.table("forecasts").set_index(["model", "unique_id", "horizon"])
    wanted = pd.MultiIndex.from_product([competition.histories, range(1, competition.horizon + 1)])
    paths = {
        model: rows.droplevel("model")[COLUMNS].reindex(wanted)
        for model, rows in forecasts.groupby("model", sort=False)
    }
    if paths["final"].isna().any(axis=None):
        sys.exit("Some series have no final forecast.")
    shape = (*competition.outcomes.shape, len(COLUMNS))
    return {
        model: competition.score(path.fillna(paths["seasonal_naive"]).to_numpy().reshape(shape))
        for model, path in paths.items()
    }


def meets_targets(ours: Scores, peer: Scores) -> bool:
    return (
        ours["mase"] <= peer["mase"]
        and ours["msis"] <= 0.95 * peer["msis"]
        and 0.75 <= ours["hold_80"] <= 0.85
        and 0.92 <= ours["hold_95"] <= 0.98
    )


def headline(name: str, ours: Scores, peer: Scores) -> list[str]:
    def both(key: str, style: str) -> str:
        return f"{ours[key]:{style}} ({peer[key]:{style.replace('.1%', '.0%')}})"

    return [
        name,
        both("mase", ".4f"),
        f"{ours['mase'] / peer['mase']:.3f}",
        both("smape", ".2f"),
        both("hold_80", ".1%"),
        both("hold_95", ".1%"),
        both("msis", ".2f"),
        f"{ours['msis'] / peer['msis']:.3f}",
    ]


def print_members(sets: dict[str, dict[str, Scores]]) -> None:
    scored = list(sets.values())
    print_table(
        ["MASE / MSIS", *sets],
        [
            [f"`{model}`", *(f"{s[model]['mase']:.3f} / {s[model]['msis']:.2f}" for s in scored)]
            for model in scored[0]
            if all(model in scores for scores in scored)
        ],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS + CHECKS, default=SETS + CHECKS)
    parser.add_argument("--remake-peer", action="store_true", help="takes hours on all the sets")
    arguments = parser.parse_args()
    peer, ours = json.loads(STORED.read_text()), {}
    for name in arguments.sets:
        competition = load(name)
        if arguments.remake_peer:
            scores = competition.score(np.array(peer_answer(competition)["paths"]))
            peer[name] = {key: round(value, 4) for key, value in scores.items()}
            STORED.write_text(json.dumps(peer, indent=2) + "\n")
        ours[name] = our_scores(competition)

    print_table(
        ["Set", "MASE", "Ratio", "sMAPE", "80% limits hold", "95% limits hold", "MSIS", "Ratio"],
        [headline(name, scores["final"], peer[name]) for name, scores in ours.items()],
    )
    targeted = {name: scores for name, scores in ours.items() if name in SETS}
    if targeted:
        print_members(targeted)
    return int(not all(meets_targets(ours[name]["final"], peer[name]) for name in targeted))


if __name__ == "__main__":
    sys.exit(main())
