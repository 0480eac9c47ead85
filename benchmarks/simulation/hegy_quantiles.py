"""Simulates the HEGY statistics of a seasonal random walk, and writes their quantiles.

python -m benchmarks.simulation.hegy_quantiles
"""

import json
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from prever.models.diagnostics import seasonal_roots

CYCLES = (4, 5, 7, 10, 20, 80)
REPLICATES = 20_000


def quantiles(period: int, cycles: int) -> dict[str, list[float]]:
    rng, tails = np.random.default_rng([period, cycles]), np.array(seasonal_roots.TAILS)
    walks = (rng.normal(size=(cycles, period)).cumsum(axis=0).ravel() for _ in range(REPLICATES))
    found = np.array([seasonal_roots.hegy_statistics(y, period, 0)[0] for y in walks])
    # The two t ratios share a law, and so do the pairs.
    t = np.quantile(found[:, [0, -2]], tails)
    pair, joint = np.quantile(found[:, 1:-2], 1 - tails), np.quantile(found[:, -1], 1 - tails)
    return {
        "t": t.round(2).tolist(),
        "pair": pair.round(2).tolist(),
        "seasonal": joint.round(2).tolist(),
    }


def main() -> None:
    table = defaultdict(lambda: defaultdict(dict))
    for period in seasonal_roots.HEGY_PERIODS:
        for cycles in CYCLES:
            for kind, values in quantiles(period, cycles).items():
                table[period][kind][cycles] = values
    text = re.sub(r"\n {4}|\n {3}(?=\])", "", json.dumps(table, indent=1))
    Path(seasonal_roots.__file__).with_name("hegy_quantiles.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
