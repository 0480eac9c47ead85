"""How often the monitor cries wolf on stable series, and how often it catches a level shift.

    python -m benchmarks.false_alarms [--series 16] [--months 24] [--models ets,theta]

Replays monthly runs of the whole pipeline on simulated series and prints two Markdown tables.
"""

import argparse
import tempfile

import numpy as np
import pandas as pd
from scipy import signal

from prever.flows import run

HISTORY = 72
PROCESSES = ("noise", "autoregression", "random walk", "trend and season", "intermittent")
SHIFTS = (3, 5)
KINDS = ("outside_interval", "outlier", "change", "bias", "forecast_revision", "model_changed")
PATIENCE = 6


def simulate(process: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """All but the intermittent process have one-step errors of standard deviation 1."""
    shocks, t = rng.normal(size=n), np.arange(n)
    if process == "noise":
        return 100 + shocks
    if process == "autoregression":
        return 100 + signal.lfilter([1], [1, -0.6], shocks)
    if process == "random walk":
        return 100 + shocks.cumsum()
    if process == "trend and season":
        level = 0.3 * (shocks.cumsum() - shocks)
        return 100 + 0.2 * t + 6 * np.sin(2 * np.pi * (t / 12 + rng.random())) + level + shocks
    return (rng.random(n) < 0.3) * (1.0 + rng.poisson(2, n))


def panel(series: int, months: int, seed: int) -> tuple[pd.DataFrame, pd.Timestamp]:
    """Series named process|shift|number, and the month in which the shifted ones move."""
    rng = np.random.default_rng(seed)
    n = HISTORY + months
    ds, start = pd.date_range("2010-01-01", periods=n, freq="MS"), n - PATIENCE
    frames = []
    for process in PROCESSES:
        shifts = [0] * series + [*SHIFTS] * (series // 4) * (process != "intermittent")
        for number, shift in enumerate(shifts):
            y = simulate(process, n, rng)
            y[start:] += shift * (-1) ** (number // 2)
            name = f"{process}|{shift}|{number}"
            frames.append(pd.DataFrame({"unique_id": name, "ds": ds, "y": y}))
    return pd.concat(frames), ds[start]


def replay(data: pd.DataFrame, models: str) -> pd.DataFrame:
    alerts = []
    with tempfile.TemporaryDirectory() as store:
        for month in sorted(set(data["ds"]))[HISTORY - 1 :]:
            tables = run(data[data["ds"] <= month], store=store, models=models, workers=1)
            alerts.append(tables["alerts"].assign(month=month))
    every = pd.concat(alerts).dropna(subset="unique_id")
    parts = every["unique_id"].str.split("|", expand=True)
    return every.assign(process=parts[0], shift=parts[1].astype(int))


def print_false_alarms(alerts: pd.DataFrame, series_months: int) -> None:
    stable = alerts[alerts["shift"] == 0]
    print(f"Alerts per 100 series-months, of {series_months:,} for each process:\n")
    print(f"| Kind | {' | '.join(PROCESSES)} |\n|---|{'--:|' * len(PROCESSES)}")
    for kind in dict.fromkeys([*KINDS, *stable["kind"]]):
        counts = stable[stable["kind"] == kind]["process"].value_counts()
        rates = (f"{100 * counts.get(process, 0) / series_months:.1f}" for process in PROCESSES)
        print(f"| `{kind}` | {' | '.join(rates)} |")


def print_detection(alerts: pd.DataFrame, start: pd.Timestamp, shifted: int) -> None:
    print(f"\nOf {shifted} series for each size of shift:\n")
    print("| Shift | Any alert that month | Outlier that month | Change or bias | Dated exactly |")
    print("|---|--:|--:|--:|--:|")
    for shift in SHIFTS:
        after = alerts[(alerts["shift"] == shift) & (alerts["month"] >= start)]
        at_once = after[after["month"] == start]
        caught = (
            at_once,
            at_once[at_once["kind"] == "outlier"],
            after[after["kind"].isin(["change", "bias"])],
            after[(after["kind"] == "change") & (after["ds"] == start)],
        )
        shares = (f"{rows['unique_id'].nunique() / shifted:.0%}" for rows in caught)
        print(f"| {shift}σ | {' | '.join(shares)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description="False alarms and detection by the monitor.")
    parser.add_argument("--series", type=int, default=16, help="stable series for each process")
    parser.add_argument("--months", type=int, default=24)
    parser.add_argument("--models", default="", help="the default suits each series")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    data, start = panel(args.series, args.months, args.seed)
    alerts = replay(data, args.models)
    print_false_alarms(alerts, args.series * args.months)
    print_detection(alerts, start, args.series // 4 * (len(PROCESSES) - 1))


if __name__ == "__main__":
    main()
