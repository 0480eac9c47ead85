"""Size and power of the Diebold-Mariano test at 5%."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prever.models.evaluation.comparison import diebold_mariano

CASES = ((1, 12), (1, 24), (1, 100), (6, 24), (6, 48), (6, 100), (6, 400))


def study(replicates: int = 10_000, seed: int = 0) -> pd.DataFrame:
    """Errors at horizon h are sums of h shocks, as a random walk's are."""
    rng = np.random.default_rng(seed)
    rows = []
    for horizon, n in CASES:
        shocks = rng.normal(size=(2, replicates, n + horizon))
        a, b = np.asarray(lfilter(np.ones(horizon), 1, shocks))[..., horizon:]
        row: dict[str, object] = {"Horizon": horizon, "Origins": n}
        for title, ratio in (("Size", 1), ("Power, MSE × 2", 2), ("Power, MSE × 4", 4)):
            p_values = diebold_mariano(a**2, ratio * b**2, horizon).p_value
            row[title] = np.nan if np.isnan(p_values).all() else np.mean(p_values < 0.05)
        rows.append(row)
    return pd.DataFrame(rows)
