"""What each part of `learn` adds on the real panels, and how its constants do on a panel left out.

    python -m benchmarks.learning FOLDER

The models run once. Their forecasts are then combined again under each choice of constants.
"""

import argparse
import itertools
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from prever.flows import pipeline as stages
from prever.flows.engines.direct import Engine
from prever.flows.engines.running import run_chain
from prever.models.combination import lineup
from prever.models.combination.circumstances import in_circumstances
from prever.models.combination.counts import with_count_limits
from prever.models.evaluation.backtest import floored
from prever.models.learning import pooling
from prever.tasks.batch.folders import Batches
from prever.tasks.chain import Chain, run_stage
from prever.tasks.learning.entrants import entrants
from prever.tasks.learning.kinds import timetables
from prever.tasks.learning.pooling import Pooled, pool
from prever.tasks.settings import Settings

from .panels import PEER, UNDATED_SEASONS, Case, cases
from .running import print_table

NEVER = 1e12
Choice = tuple[float, float, float]
"""The odds of `boosted`, and the priors for the pooled weights and limits."""

DEFAULT = (lineup.odds("boosted"), pooling.PRIOR_FOR_WEIGHTS, pooling.PRIOR_FOR_LIMITS)
PARTS: dict[str, Choice] = {
    "Each series' own models": (1 / NEVER, NEVER, NEVER),
    "With `boosted`": (DEFAULT[0], NEVER, NEVER),
    "And pooled weights": (*DEFAULT[:2], NEVER),
    "And pooled limits: the default": DEFAULT,
    "`boosted` alone": (NEVER, NEVER, NEVER),
}
GRID = [
    (odds, prior, 3 * prior) for odds, prior in itertools.product((0.3, 0.6, 1.2), (20, 100, NEVER))
]


def final_forecasts(batches: Batches, choice: Choice) -> pd.DataFrame:
    odds, for_weights, for_limits = choice
    priors = patch.multiple(pooling, PRIOR_FOR_WEIGHTS=for_weights, PRIOR_FOR_LIMITS=for_limits)
    with patch.dict(lineup.ODDS, boosted=odds), priors:
        pooled = pool(batches, timetables(batches)) if for_weights < NEVER else Pooled()
        rows = []
        for own in (own for batch in batches for own in entrants(batch)):
            race, now = own.race(), own.prepared[-1:]
            weights = race.tilted(pooled.tilts_of(own))[None]
            points, widenings = (weights * race.points).sum(axis=2), pooled.widenings_of(own)
            paths = race.with_limits(points, weights.mean(axis=3), widenings)[:, -1:]
            path = with_count_limits(floored(in_circumstances(paths, now), now)[0], now[0])[0]
            columns = dict(zip(("forecast", "lo_80", "hi_80"), path, strict=False))
            key = {"unique_id": own.series.unique_id, "ds": own.series.future_ds}
            rows.append(pd.DataFrame(key | columns))
    return pd.concat(rows)


@run_stage
def recombine(batches: Batches) -> dict[Choice, pd.DataFrame]:
    return {choice: final_forecasts(batches, choice) for choice in {*PARTS.values(), *GRID}}


def chain(source: Chain[pd.DataFrame | None]) -> Chain[dict[Choice, pd.DataFrame]]:
    batches = stages.identify(stages.clean(stages.validate(stages.ingest(source))))
    return recombine(stages.learn(stages.backtest(stages.fit(batches))))


def log_ratios(case: Case, folder: Path) -> dict[Choice, np.ndarray]:
    """Of the error and of the interval score, to the peer's."""
    scores: dict[Choice, list[pd.DataFrame]] = defaultdict(list)
    season = UNDATED_SEASONS.get(case.name)
    for train, test in case.splits(folder):
        with tempfile.TemporaryDirectory() as store:
            asked = Settings(
                horizon=case.horizon, country=case.country, season=season, store=Path(store)
            )
            for choice, final in run_chain(chain, train, asked, Engine(1), report=False).items():
                scores[choice].append(case.scores(train, test, final))
    return {
        choice: np.log([pd.concat(own)[k].mean() / PEER[case.name][k] for k in ("error", "score")])
        for choice, own in scores.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    found = {name: log_ratios(cases(folder)[name], folder) for name in PEER}

    def best_without(name: str) -> Choice:
        others = [own for other, own in found.items() if other != name]
        return min(GRID, key=lambda choice: sum(own[choice].sum() for own in others))

    def row(label: str, choices: list[Choice]) -> list[str]:
        logs = np.array([own[choice] for own, choice in zip(found.values(), choices, strict=True)])
        plain = np.array(list(found)) != "jewelry"
        means = np.exp([*logs.mean(axis=0), *logs[plain].mean(axis=0)])
        return [label, *(f"{mean:.3f}" for mean in means)]

    rows = [row(label, [choice] * len(found)) for label, choice in PARTS.items()]
    rows.append(row("Constants chosen without the panel", list(map(best_without, found))))
    print_table(["÷ peer", "Error", "80% score", "Error without `jewelry`", "Its score"], rows)
    print("Chosen:", *sorted(set(map(best_without, found))))


if __name__ == "__main__":
    main()
