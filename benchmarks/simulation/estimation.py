"""Conditional least squares against exact likelihood."""

import itertools

import numpy as np
import pandas as pd

from prever.models.arima.order import Order
from prever.models.arima.sarima import Sarima

from .processes import arma

CASES = (("AR", 0.5), ("AR", 0.9), ("MA", 0.5), ("MA", -0.9))


def measure(kind: str, truth: float, n: int, replicates: int, seed: int = 0) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    ar, ma = ([truth], []) if kind == "AR" else ([], [truth])
    samples = [arma(rng, n, ar, ma) for _ in range(replicates)]
    order = Order(ar=(1,) * len(ar), ma=(1,) * len(ma))
    row: dict[str, object] = {"Process": f"{kind}(1), {truth}", "n": n}
    for title, model in (("CSS", Sarima(order, "css")), ("ML", Sarima(order, "ml"))):
        errors = np.array([model.fit(s).parameters()[0].estimate for s in samples]) - truth
        row[f"{title} bias"], row[f"{title} RMSE"] = errors.mean(), np.sqrt(np.mean(errors**2))
    return row


def study(replicates: int = 1000, seed: int = 0) -> pd.DataFrame:
    return pd.DataFrame(
        measure(kind, truth, n, replicates, seed)
        for (kind, truth), n in itertools.product(CASES, (50, 200))
    )
