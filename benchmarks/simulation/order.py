"""How often the criteria find the true ARMA order."""

import itertools

import numpy as np
import pandas as pd

from prever.models.arima.auto import AutoArima

from .processes import arma

PROCESSES = {
    "AR(1)": ((0.7,), ()),
    "AR(2)": ((0.5, 0.3), ()),
    "MA(1)": ((), (0.6,)),
    "ARMA(1,1)": ((0.7,), (0.4,)),
}
SEARCHES = {
    "AIC, grid": AutoArima("aic", "grid", d=0, max_p=3, max_q=3),
    "BIC, grid": AutoArima("bic", "grid", d=0, max_p=3, max_q=3),
    "AICc, stepwise": AutoArima("aicc", d=0),
    "BIC, stepwise": AutoArima("bic", d=0),
}


def measure(process: str, n: int, replicates: int, seed: int = 0) -> dict[str, object]:
    rng, (ar, ma) = np.random.default_rng(seed), PROCESSES[process]
    samples = [arma(rng, n, ar, ma) for _ in range(replicates)]
    truth = f"ARIMA({len(ar)},0,{len(ma)})"
    found = {
        title: np.mean([model.fit(sample).spec().startswith(truth) for sample in samples])
        for title, model in SEARCHES.items()
    }
    return {"Process": process, "n": n, **found}


def study(replicates: int = 300, seed: int = 0) -> pd.DataFrame:
    return pd.DataFrame(
        measure(process, n, replicates, seed)
        for process, n in itertools.product(PROCESSES, (50, 200, 500))
    )
