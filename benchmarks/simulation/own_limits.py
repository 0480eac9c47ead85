"""Coverage twelve steps ahead of 95% limits, with and without the doubt in the parameters."""

import numpy as np
import pandas as pd

from prever.models.build import build_model
from prever.models.evaluation.own_limits import own_path
from prever.models.interface import Sample

from .coverage import LENGTH, TRUTHS

_NARROW = ("ARIMA(1,1,1)", "ARIMA(0,1,1)(0,1,1)[4]", "ETS(A,A,A)", "basic structural model")


def study(replicates: int = 300, seed: int = 0) -> pd.DataFrame:
    rows = []
    for truth in TRUTHS:
        if truth.description not in _NARROW or truth.model == "arima_averaged":
            continue
        model, held = build_model(truth.model, transform="none"), []
        for replicate in range(replicates):
            y = truth.simulate(np.random.default_rng([seed, replicate]), LENGTH + 12)
            fitted = model.fit(Sample(y[:LENGTH], truth.seasons))
            paths = (own_path(fitted, 12, kind=kind)[:, -1] for kind in ("plain", "parameters"))
            held.append([path[3] <= y[-1] <= path[4] for path in paths])
        rows.append([truth.model, truth.description, *np.mean(held, axis=0).tolist()])
    return pd.DataFrame(rows, columns=["Model", "Truth", "`plain`", "`parameters`"])
