"""Size and power at 5% of the tests of one forecaster."""

import numpy as np
import pandas as pd
from scipy import special

from prever.models.evaluation import single_forecast as tests


def _p_values(rng: np.random.Generator, n: int, false: bool) -> dict[str, float]:
    signal, noise = rng.normal(size=(2, n))
    overlapping = np.convolve(rng.normal(size=n + 2), np.ones(3) / np.sqrt(3), "valid")
    forecast = (1.5 if false else 1.0) * signal
    inside = np.abs(noise) < (0.7 if false else 1.0) * special.ndtri(0.9)
    results = {
        "Pesaran-Timmermann": tests.pesaran_timmermann(false * signal + noise, signal),
        "Mincer-Zarnowitz": tests.mincer_zarnowitz(signal + noise, forecast),
        "Mincer-Zarnowitz, horizon 3": tests.mincer_zarnowitz(signal + overlapping, forecast, 3),
        "Kupiec, 80%": tests.kupiec(inside, 80),
        "Christoffersen, 80%": tests.christoffersen(inside, 80),
    }
    return {name: result.p_value for name, result in results.items()}


def study(replicates: int = 4000, seed: int = 0) -> pd.DataFrame:
    rng, columns = np.random.default_rng(seed), {}
    for title, false in (("Size", False), ("Power", True)):
        for n in (24, 100):
            p_values = pd.DataFrame(_p_values(rng, n, false) for _ in range(replicates))
            columns[f"{title}, {n} origins"] = (p_values < 0.05).mean()
    return pd.DataFrame(columns).reset_index(names="Test")
