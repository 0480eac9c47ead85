"""Automatic ARIMA beside statsforecast's AutoARIMA on M3 monthly: CPU time, AICc and error.

    python -m benchmarks.arima_speed [--series 60] [--backtests 8]

Both sides get the same evenly spaced subsample, untransformed, on one thread, after a warm-up.
The backtests have the same origins. Both search again at the same origins and only update in
between; Prever's cheaper warm refit is not used, as the peer has nothing like it.
Exits with 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from prever.models.arima.auto import AutoArima
from prever.models.interface import Sample

from .competitions import load
from .peer_environment import run_peer
from .running import print_table

PERIOD, HORIZON, ORIGINS, REFIT = 12, 18, 12, 4
SEARCH_TARGET, BACKTEST_TARGET = 25, 30

Case = dict[str, Any]


def subsample(count: int) -> list[Case]:
    monthly = load("M3 monthly")
    histories, cases = list(monthly.histories.values()), []
    for position in ((np.arange(count) + 0.5) * len(histories) / count).astype(int):
        y, actual = histories[position], monthly.outcomes[position]
        origins = list(range(len(y) - ORIGINS, len(y)))
        cases.append(
            {"y": y, "actual": actual, "origins": origins}
            | {"period": PERIOD, "horizon": HORIZON, "refit": REFIT}
        )
    return cases


def search(case: Case) -> np.ndarray:
    return AutoArima().fit(Sample(case["y"], (PERIOD,))).forecast(HORIZON).path()[0]


def backtest(case: Case) -> list[np.ndarray]:
    forecasts, fitted = [], None
    for i, length in enumerate(case["origins"]):
        sample = Sample(case["y"][:length], (PERIOD,))
        fitted = fitted.update(sample) if fitted and i % REFIT else AutoArima().fit(sample)
        forecasts.append(fitted.forecast(HORIZON).path()[0])
    return forecasts


def timed(work: Callable[[Case], Any], cases: list[Case]) -> tuple[float, list[Any]]:
    work(cases[0])
    began = time.process_time()
    results = [work(case) for case in cases]
    return (time.process_time() - began) / len(cases), results


def scaled_error(case: Case, forecast: Any, actual: np.ndarray) -> float:
    scale = np.abs(case["y"][PERIOD:] - case["y"][:-PERIOD]).mean()
    return float(np.abs(np.asarray(forecast)[: len(actual)] - actual).mean() / scale)


def holdout_mase(cases: list[Case], forecasts: list[Any]) -> float:
    pairs = zip(cases, forecasts, strict=True)
    return float(np.mean([scaled_error(case, path, case["actual"]) for case, path in pairs]))


def backtest_mase(cases: list[Case], forecasts: list[Any]) -> float:
    errors = [
        scaled_error(case, path, case["y"][length:])
        for case, paths in zip(cases, forecasts, strict=True)
        for length, path in zip(case["origins"], paths, strict=True)
    ]
    return float(np.mean(errors))


def aicc_at_peers_differencing(case: Case, peer: Case) -> float:
    model = AutoArima(d=peer["order"][1], D=peer["order"][4])
    return model.fit(Sample(case["y"], (PERIOD,))).likelihood().aicc


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, default=60, help="series for the single search")
    parser.add_argument("--backtests", type=int, default=8, help="series for the backtest")
    arguments = parser.parse_args()
    if min(arguments.series, arguments.backtests) < 1:
        parser.error("--series and --backtests must be at least 1")
    searched, tested = subsample(arguments.series), subsample(arguments.backtests)

    script = Path(__file__).with_name("arima_speed_peer.py")
    peer = run_peer(script, {"search": searched, "backtest": tested})
    with threadpool_limits(1):
        search_time, forecasts = timed(search, searched)
        backtest_time, backtests = timed(backtest, tested)
    peer_search, peer_backtest = (
        np.mean([one["seconds"] for one in peer[part]]) for part in ("search", "backtest")
    )
    aicc = np.mean(list(map(aicc_at_peers_differencing, searched, peer["search"])))
    peer_aicc = np.mean([one["aicc"] for one in peer["search"]])
    mase = holdout_mase(searched, forecasts), backtest_mase(tested, backtests)
    peer_mase = (
        holdout_mase(searched, [one["forecast"] for one in peer["search"]]),
        backtest_mase(tested, [one["forecasts"] for one in peer["backtest"]]),
    )

    missed, rows = aicc > peer_aicc, []
    for name, ours, theirs, target in (
        (f"CPU per search, {len(searched)} series", search_time, peer_search, SEARCH_TARGET),
        (f"CPU per backtest, {len(tested)} series", backtest_time, peer_backtest, BACKTEST_TARGET),
    ):
        missed |= theirs / ours < target
        times = f"{1000 * ours:.1f} ms", f"{1000 * theirs:.0f} ms"
        rows.append((name, *times, f"{theirs / ours:.0f}× faster", f"{target}×"))
    means = f"{aicc:.2f}", f"{peer_aicc:.2f}", f"{aicc - peer_aicc:+.2f}"
    rows.append(("Mean AICc at the peer's differencing", *means, "at most 0"))
    for name, ours, theirs in zip(("Holdout", "Backtest"), mase, peer_mase, strict=True):
        rows.append((f"{name} MASE", f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.3f}", ""))
    print_table(("Measure", "Prever", "statsforecast", "Comparison", "Target"), rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
