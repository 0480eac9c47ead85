"""How often the 90% confidence set holds the best model."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prever.models.build import build_model
from prever.models.evaluation.backtest import run_backtest
from prever.models.evaluation.confidence_set import confidence_set, included
from prever.models.evaluation.evidence import confidence_p_values, tests_by_horizon
from prever.models.evaluation.losses import per_step
from prever.models.evaluation.schedule import Schedule
from prever.models.interface import Array
from prever.models.preparation.history import History

Design = Callable[[np.random.Generator], Array]
"""Draws errors (models, origins, horizons). The best models come first, and the worst last."""

_BURN_IN = 100


def _autoregression(rng: np.random.Generator, phi: float, *shape: int) -> Array:
    shocks = rng.normal(size=(*shape[:-1], shape[-1] + _BURN_IN))
    return np.asarray(lfilter([1], [1, -phi], shocks))[..., _BURN_IN:]


def _ideal_errors(rng: np.random.Generator, phi: float, origins: int, horizon: int) -> Array:
    """The errors of the true AR(1) model, from origins that run up to the end of the data."""
    y = _autoregression(rng, phi, origins + horizon)
    origin, h = np.arange(origins)[:, None], np.arange(1, horizon + 1)
    return np.where(origin + h <= origins, y[origin + h] - phi**h * y[origin], np.nan)


def noisy(
    rng: np.random.Generator, phi: float, persistence: float, origins: int = 24, horizon: int = 18
) -> Array:
    """Each forecaster adds AR(1) noise to the true forecast: six a little, and one a lot."""
    sizes = np.array([0.4] * 6 + [3.0]) * np.sqrt(1 - persistence**2)
    noise = sizes[:, None] * _autoregression(rng, persistence, len(sizes), origins)
    spread = np.sqrt(np.cumsum(phi ** (2.0 * np.arange(horizon))))
    return _ideal_errors(rng, phi, origins, horizon) + noise[:, :, None] * spread


def drifting(rng: np.random.Generator) -> Array:
    """Forecasts of a random walk with false drifts, of which the two smallest are opposite."""
    drifts = np.array([0.15, -0.15, 0.2, -0.2, 0.3, -0.3, 1.0])
    return _ideal_errors(rng, 1.0, 24, 18) + drifts[:, None, None] * np.arange(1, 19)


def fitted(rng: np.random.Generator, season: int, names: tuple[str, ...]) -> Array:
    """The real backtest on ten years of a monthly random walk, with steps `season` apart."""
    y = 1000 + rng.normal(size=(120 // season, season)).cumsum(axis=0).ravel()
    history, schedule = History(y, (12,)), Schedule(origins=24)
    prepared = schedule.prepare(history, schedule.cutoffs(history, 18))
    models = {name: build_model(name) for name in names}
    return run_backtest(models, history, prepared, 18, schedule).errors


_RIVALS = ("arima", "ets", "theta", "drift")

# Each design with its number of equally best models.
DESIGNS: dict[str, tuple[Design, int]] = {
    "Random walk, fresh noise": (partial(noisy, phi=1.0, persistence=0.0), 6),
    "Random walk, lasting noise": (partial(noisy, phi=1.0, persistence=0.8), 6),
    "The same, 12 origins, horizon 6": (
        partial(noisy, phi=1.0, persistence=0.8, origins=12, horizon=6),
        6,
    ),
    "White noise, lasting noise": (partial(noisy, phi=0.0, persistence=0.8), 6),
    "Random walk, false drifts": (drifting, 2),
    "Fitted models, random walk": (
        partial(fitted, season=1, names=("naive", *_RIVALS, "seasonal_naive", "mean")),
        1,
    ),
    "Fitted models, seasonal random walk": (
        partial(fitted, season=12, names=("seasonal_naive", *_RIVALS, "mean", "naive")),
        1,
    ),
}


def measure(name: str, replicates: int, seed: int = 0) -> dict[str, object]:
    (design, best), rng = DESIGNS[name], np.random.default_rng(seed)
    kept, plainly_kept, rejected = [], [], []
    for _ in range(replicates):
        errors = design(rng)
        kept.append(included(confidence_p_values(errors, 1, "squared")))
        by_origin = np.nanmean(per_step(errors) ** 2, axis=2)
        plainly_kept.append(included(confidence_set(by_origin, corrected=False)))
        _, pooled = tests_by_horizon(errors, np.array([0]), np.array([1]), 1, "squared")[0]
        rejected.append(pooled.outcomes.p_value[0] < 0.05)
    ours, plain = np.array(kept), np.array(plainly_kept)
    return {
        "Design": name,
        "Best models": best,
        "Holds a given best": ours[:, :best].mean(),
        "Holds all the best": ours[:, :best].all(axis=1).mean(),
        "Drops the worst": 1 - ours[:, -1].mean(),
        "Plain bootstrap holds all": plain[:, :best].all(axis=1).mean(),
        "Size of pooled DM": np.mean(rejected) if best > 1 else np.nan,
    }


def study(replicates: int = 2000, seed: int = 0) -> pd.DataFrame:
    """The designs that fit models get a fifth of the replicates."""
    return pd.DataFrame(
        measure(name, max(replicates // 5, 1) if name.startswith("Fitted") else replicates, seed)
        for name in DESIGNS
    )
