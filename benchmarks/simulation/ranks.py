"""How often the mean ranks put some of seven models behind the best."""

import numpy as np
import pandas as pd

from prever.models.evaluation.ranks import mean_ranks


def study(replicates: int = 2000, seed: int = 0) -> pd.DataFrame:
    rng, rows = np.random.default_rng(seed), []

    def share(n: int, handicap: float) -> float:
        draws = rng.normal(size=(replicates, n, 7)) + handicap * (np.arange(7) == 0)
        found = np.array([mean_ranks(errors).with_the_best for errors in draws])
        return float((~found[:, 0] if handicap else ~found.all(axis=1)).mean())

    for n in (10, 30, 200):
        rows.append(
            {"Series": n, "Size": share(n, 0), "Power, 0.5": share(n, 0.5), "Power, 1": share(n, 1)}
        )
    return pd.DataFrame(rows)
