"""Size and power at 5% of the tests for a break and for seasonal unit roots."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prever.models.diagnostics.seasonal_roots import canova_hansen, hegy
from prever.models.diagnostics.unit_roots import zivot_andrews


def _p_values(rng: np.random.Generator, n: int, false: bool) -> dict[str, float]:
    shocks, t = rng.normal(size=n), np.arange(n)
    broken = lfilter([1], [1, -0.7], shocks) + 5 * (t > 0.6 * n)
    found = {"Zivot-Andrews": zivot_andrews(broken if false else shocks.cumsum())}
    for name, period in (("quarters", 4), ("months", 12)):
        wandering = shocks.reshape(-1, period).cumsum(axis=0).ravel()
        stable = lfilter([1], [1, -rng.choice([0, 0.7, 1])], shocks) + 3 * np.sin(
            2 * np.pi * t / period
        )
        found[f"HEGY joint, {name}"] = hegy(stable if false else wandering, period)["hegy_seasonal"]
        found[f"Canova-Hansen, {name}"] = canova_hansen(wandering if false else stable, period)
    return {name: test.p_value for name, test in found.items()}


def study(replicates: int = 2000, seed: int = 0) -> pd.DataFrame:
    rng, columns = np.random.default_rng(seed), {}
    for title, false in (("Size", False), ("Power", True)):
        for n in (72, 240):
            p_values = pd.DataFrame(_p_values(rng, n, false) for _ in range(replicates))
            columns[f"{title}, n = {n}"] = (p_values < 0.05).where(p_values.notna()).mean()
    return pd.DataFrame(columns).reset_index(names="Test")
