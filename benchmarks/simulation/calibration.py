"""Bias of the calibration model's estimators, and coverage of their 95% bootstrap intervals.

The truth is y = w beta + e with a covariate w that rises from 10 to 20, and beta an AR(1).
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prever.models.interface import Sample
from prever.models.statespace.calibration import Calibration, CalibrationFree

TRUTH = {"mu": 1.0, "ar1": 0.7, "sigma2_state": 0.01, "sigma2_irregular": 1.0}
ESTIMATORS = {"maximum likelihood": Calibration, "distribution-free": CalibrationFree}
BURN_IN = 100


def simulate(rng: np.random.Generator, n: int) -> Sample:
    shocks = rng.normal(0, TRUTH["sigma2_state"] ** 0.5, BURN_IN + n)
    beta = TRUTH["mu"] + lfilter([1], [1, -TRUTH["ar1"]], shocks)[BURN_IN:]
    w = np.linspace(10, 20, n)
    y = w * beta + rng.normal(0, TRUTH["sigma2_irregular"] ** 0.5, n)
    return Sample(y, x=w[:, None], x_names=("w",))


def study(
    replicates: int = 200,
    seed: int = 0,
    lengths: Sequence[int] = (50, 200, 500),
    bootstrap: int = 119,
) -> pd.DataFrame:
    """With 119 replicates, the percentile limits are exactly the third from each end."""
    truth, rows = np.array(list(TRUTH.values())), []
    for name, estimator in ESTIMATORS.items():
        for n in lengths:
            estimates, held = [], []
            for replicate in range(replicates):
                sample = simulate(np.random.default_rng([seed, n, replicate]), n)
                model = estimator(order=1, bootstrap=bootstrap, seed=replicate)
                parameters = model.fit(sample).parameters()
                estimates.append([parameter.estimate for parameter in parameters])
                low, high = np.array([parameter.interval for parameter in parameters]).T
                held.append((low <= truth) & (truth <= high))
            row = {"Estimator": name, "n": n}
            for label, bias in zip(TRUTH, np.mean(estimates, axis=0) - truth, strict=True):
                row[f"Bias of {label}"] = round(bias, 4)
            for label, share in zip(TRUTH, np.mean(held, axis=0), strict=True):
                row[f"Coverage of {label}"] = round(share, 3)
            rows.append(row)
    return pd.DataFrame(rows)
