"""Writes hierarchicalforecast_answers.json. Run it where hierarchicalforecast is installed."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from hierarchicalforecast.methods import BottomUp, MinTrace, TopDown

REGIONS = np.repeat(np.arange(5), [3, 2, 2, 3, 2])
STATES = np.array([0, 0, 1, 1, 1])[REGIONS]
PURPOSES = np.array([0, 1, 2, 0, 1, 1, 2, 0, 1, 2, 0, 2])
CASES = {"nested": [STATES, REGIONS], "crossed": [STATES, PURPOSES, REGIONS, 3 * STATES + PURPOSES]}


def answers(groups, rng):
    n = len(REGIONS)
    owners = [np.zeros(n, int)]
    for group in (*groups, np.arange(n)):
        owners.append(group + owners[-1].max() + 1)
    summing = np.zeros((owners[-1].max() + 1, n))
    for own in owners:
        summing[own, np.arange(n)] = 1
    nodes = len(summing)
    base = (summing @ rng.uniform(20, 200, (n, 3)) * rng.normal(1, 0.1, (nodes, 3))).round(2)
    shocks = rng.normal(size=(n, 10)) * rng.uniform(2, 9, (n, 1)) + 4 * rng.normal(size=10)
    errors = (summing @ shocks + rng.normal(1, 3, (nodes, 10))).round(2)
    given = {"S": summing, "y_hat": base}
    past = {"y_insample": errors, "y_hat_insample": 0 * errors}
    found = {
        "bottom_up": BottomUp()(**given),
        "structural": MinTrace("wls_struct")(**given),
        "variance": MinTrace("wls_var")(**given, **past),
        "mint": MinTrace("mint_shrink")(**given, **past),
    }
    if len(groups) == 2:  # its top-down takes only nested levels
        tags = {str(level): np.unique(own) for level, own in enumerate(owners)}
        found["top_down"] = TopDown("forecast_proportions")(**given, tags=tags)
    case = {"owners": np.array(owners), "base": base, "errors": errors}
    return case | {"answers": {name: result["mean"] for name, result in found.items()}}


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    cases = {name: answers(groups, generator) for name, groups in CASES.items()}
    content = {"version": version("hierarchicalforecast"), "cases": cases}
    text = json.dumps(content, default=np.ndarray.tolist)
    Path(__file__).with_suffix(".json").write_text(text + "\n")
