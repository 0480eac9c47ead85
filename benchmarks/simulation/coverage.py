"""How often each family's 95% forecast limits hold when the data come from that family.

Each model identifies and estimates itself on 120 periods, as in a run without a transform.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from prever.models.build import build_model
from prever.models.interface import Array, ModelError, Sample

LENGTH, HORIZONS = 120, (1, 6, 12)
BURN_IN = 100


def _walk(rng: Generator, n: int, deviation: float = 1.0) -> Array:
    return np.cumsum(rng.normal(0, deviation, n))


def _arma(rng: Generator, n: int, ar: Sequence[float], ma: Sequence[float] = ()) -> Array:
    return lfilter([1, *ma], [1, *np.negative(ar)], rng.normal(size=BURN_IN + n))[BURN_IN:]


def _quarters(n: int) -> Array:
    return np.resize([6.0, -2.0, 3.0, -7.0], n)


def _airline(rng: Generator, n: int) -> Array:
    changes = _arma(rng, n, [], np.convolve([1, -0.4], [1, 0, 0, 0, -0.6])[1:])
    return _quarters(n) + lfilter([1], np.convolve([1, -1], [1, 0, 0, 0, -1]), changes)


def _garch(rng: Generator, n: int) -> Array:
    shocks, variance = rng.normal(size=BURN_IN + n), 1.0
    for t in range(len(shocks)):
        shocks[t] *= variance**0.5
        variance = 0.05 + 0.15 * shocks[t] ** 2 + 0.8 * variance
    return lfilter([1], [1, -0.5], shocks)[BURN_IN:]


def _additive_ets(rng: Generator, n: int) -> Array:
    level, slope, seasons, y = 100.0, 0.5, _quarters(4), np.empty(n)
    for t, error in enumerate(rng.normal(size=n)):
        y[t] = level + slope + seasons[t % 4] + error
        level, slope = level + slope + 0.4 * error, slope + 0.05 * error
        seasons[t % 4] += 0.2 * error
    return y


def _multiplicative_ets(rng: Generator, n: int) -> Array:
    level, seasons, y = 100.0, 1 + _quarters(4) / 30, np.empty(n)
    for t, error in enumerate(rng.normal(0, 0.05, n)):
        y[t] = level * seasons[t % 4] * (1 + error)
        level *= 1 + 0.4 * error
        seasons[t % 4] *= 1 + 0.1 * error
    return y


def _seasonal_effects(rng: Generator, n: int) -> Array:
    effects = np.cumsum(rng.normal(0, 0.2, (n, 4)), axis=0)
    return _quarters(n) + effects[np.arange(n), np.arange(n) % 4] - effects.mean(axis=1)


def _structural(rng: Generator, n: int) -> Array:
    slope = 0.3 + 0.15 * _arma(rng, n, [0.3**0.25])
    return np.cumsum(slope) + _walk(rng, n, 0.7) + _seasonal_effects(rng, n) + rng.normal(size=n)


def _basic_structural(rng: Generator, n: int) -> Array:
    season = _quarters(n) + lfilter([1], np.ones(4), rng.normal(0, 0.3, n))
    return np.cumsum(_walk(rng, n, 0.1)) + _walk(rng, n, 0.7) + season + rng.normal(size=n)


def _discounted(rng: Generator, n: int) -> Array:
    """Level and growth whose evolution variances are those that discounts 0.7 and 0.95 imply."""
    transition, rates = np.array([[1.0, 1.0], [0.0, 1.0]]), 1 / np.array([0.7, 0.95]) - 1
    covariance, evolution = np.eye(2), np.zeros(2)
    for _ in range(BURN_IN):
        covariance -= np.outer(covariance[0], covariance[0]) / (covariance[0, 0] + 1)
        covariance = transition @ covariance @ transition.T
        evolution = rates * np.diag(covariance)
        covariance += np.diag(evolution)
    growth = 0.5 + _walk(rng, n, evolution[1] ** 0.5)
    return np.cumsum(growth) + _walk(rng, n, evolution[0] ** 0.5) + rng.normal(size=n)


def _calibration(rng: Generator, n: int) -> Array:
    return np.linspace(10, 20, n) * (1 + 0.1 * _arma(rng, n, [0.7])) + rng.normal(size=n)


def _decay(n: int) -> Array:
    return np.exp(-0.04 * (np.arange(n) - 60))


class Truth(NamedTuple):
    model: str
    description: str
    simulate: Callable[[Generator, int], Array]
    seasons: tuple[float, ...] = ()


TRUTHS = (
    Truth("arima", "AR(2)", lambda rng, n: 10 + _arma(rng, n, [0.9, -0.3])),
    Truth("arima", "ARIMA(1,1,1)", lambda rng, n: np.cumsum(_arma(rng, n, [0.5], [0.3]))),
    Truth("arima", "ARIMA(0,1,1)(0,1,1)[4]", _airline, (4,)),
    Truth("arima_averaged", "ARIMA(1,1,1)", lambda rng, n: np.cumsum(_arma(rng, n, [0.5], [0.3]))),
    Truth("arima_garch", "AR(1) with GARCH(1,1)", _garch),
    Truth("ets", "ETS(A,A,A)", _additive_ets, (4,)),
    Truth("ets", "ETS(M,N,M)", _multiplicative_ets, (4,)),
    Truth(
        "theta", "IMA(1,1) with drift", lambda rng, n: np.cumsum(0.1 + _arma(rng, n, [], [-0.5]))
    ),
    Truth(
        "local_level", "random walk plus noise", lambda r, n: _walk(r, n, 0.5) + r.normal(size=n)
    ),
    Truth("structural", "damped slope, moving season", _structural, (4,)),
    Truth("basic_structural", "basic structural model", _basic_structural, (4,)),
    Truth("calibration", "trend times AR(1)", _calibration),
    Truth("calibration_free", "trend times AR(1)", _calibration),
    Truth("dlm", "discounted level and growth", _discounted),
    Truth(
        "regression",
        "line and fixed season",
        lambda rng, n: 0.2 * np.arange(n) + _quarters(n) + rng.normal(size=n),
        (4,),
    ),
    Truth(
        "gompertz",
        "Gompertz, additive errors",
        lambda rng, n: 100 * np.exp(-_decay(n)) + rng.normal(size=n),
    ),
    Truth(
        "logistic",
        "logistic, proportional errors",
        lambda rng, n: 100 / (1 + _decay(n)) * rng.lognormal(0, 0.05, n),
    ),
    Truth("naive", "random walk", _walk),
    Truth("drift", "random walk with drift", lambda rng, n: 0.3 * np.arange(n) + _walk(rng, n)),
)


def study(replicates: int = 1000, seed: int = 0, models: Sequence[str] = ()) -> pd.DataFrame:
    """A fit that fails counts as a miss at every horizon."""
    rows, steps = [], np.array(HORIZONS) - 1
    for truth in TRUTHS:
        if models and truth.model not in models:
            continue
        model, held, failures = build_model(truth.model, transform="none"), np.zeros(len(steps)), 0
        for replicate in range(replicates):
            y = truth.simulate(np.random.default_rng([seed, replicate]), LENGTH + max(HORIZONS))
            try:
                forecast = model.fit(Sample(y[:LENGTH], truth.seasons)).forecast(max(HORIZONS))
            except ModelError:
                failures += 1
                continue
            low, high = forecast.interval(95)
            held += ((low <= y[LENGTH:]) & (y[LENGTH:] <= high))[steps]
        shares = {f"h = {h}": round(k / replicates, 3) for h, k in zip(HORIZONS, held, strict=True)}
        rows.append(
            {"Model": truth.model, "Truth": truth.description, **shares, "Failed": failures}
        )
    return pd.DataFrame(rows)
