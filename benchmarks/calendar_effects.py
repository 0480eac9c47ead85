"""Simulations with known calendar effects, and with none; and the cost of a long hourly series.

python -m benchmarks.calendar_effects [false-finds] [recovery] [hours]
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from prever.models.known_effects import Effects
from prever.models.preparation.history import History
from prever.tasks import calendar
from prever.tasks.batch.almanac import almanac_of

from .running import prever_run, print_table

KINDS = {
    "daily": ("D", 4 * 365),
    "weekly": ("W-MON", 5 * 52),
    "monthly": ("MS", 120),
    "quarterly": ("QS", 60),
    "hourly": ("h", 24 * 120),
}
AHEAD = {"daily": 365, "weekly": 52, "monthly": 12, "quarterly": 4, "hourly": 48}


def periods_of(frequency: str) -> pd.DatetimeIndex:
    """A history, and a year to forecast (two days of hours)."""
    alias, n = KINDS[frequency]
    return pd.date_range("2008-01-01", periods=n + AHEAD[frequency], freq=alias, unit="us")


def ordinary_series(frequency: str, rng: np.random.Generator) -> np.ndarray:
    """A wandering level, a season, and AR(1) noise of 3%, normal or with heavy tails."""
    n, season = len(periods_of(frequency)), calendar.seasons(frequency)[0]
    shocks = rng.standard_t(5, n) / 1.29 if rng.random() < 0.5 else rng.normal(size=n)
    noise = signal.lfilter([0.03], [1, -rng.uniform(0, 0.7)], shocks)
    level = np.cumsum(rng.normal(0, rng.choice([0, 0.003, 0.01]), n))
    return 100 * np.exp(level + 0.15 * np.sin(2 * np.pi * np.arange(n) / season) + noise)


def effects_in(y: np.ndarray, frequency: str, country: str | None, **known: Any) -> Effects | None:
    periods, n = periods_of(frequency).to_numpy(), KINDS[frequency][1]
    almanac = almanac_of(periods, frequency, country, None)
    history = History(y[:n], calendar.seasons(frequency), periods=periods, almanac=almanac, **known)
    return history.known_at(periods[n - 1]).sample.effects


def false_finds(frequency: str, draws: int, told: str = "country") -> float:
    """The share of ordinary series that get any effect, when `told` of something that has none."""
    rng, found = np.random.default_rng(0), 0
    for _ in range(draws):
        y, known = ordinary_series(frequency, rng), {}
        if told == "event":
            known["events"] = {"idle": (rng.random(len(y)) < 0.05).astype(float)}
        if told == "regressor":
            known |= {"x": rng.normal(size=(len(y), 1)), "x_names": ("idle",)}
        effects = effects_in(y, frequency, "BR" if told == "country" else None, **known)
        found += effects is not None and bool(effects.total.any())
    return found / draws


def recovered(draws: int) -> Iterator[tuple[str, float, list[float]]]:
    """Each planted effect, and what is forecast for it in each draw."""
    rng, days, n = np.random.default_rng(1), periods_of("daily"), KINDS["daily"][1]
    promotion = rng.random(len(days)) < 0.03
    planted = {
        "Good Friday": (
            -0.6,
            days.isin(
                pd.date_range(days[0], days[-1], freq=pd.offsets.Easter()) - pd.Timedelta(days=2)
            ),
        ),
        "12 June": (0.4, (days.month == 6) & (days.day == 12)),
        "26 to 31 December": (-0.25, (days.month == 12) & (days.day >= 26)),
        "The last day of each month": (0.1, days.is_month_end),
        "A promotion": (0.3, promotion),
    }
    factor = np.prod([1 + size * marked for size, marked in planted.values()], axis=0)
    alone = sum(marked.astype(int) for _, marked in planted.values()) == 1
    found = {name: [] for name in planted}
    for _ in range(draws):
        y = ordinary_series("daily", rng) * factor
        effects = effects_in(y, "daily", "BR", events={"promotion": promotion.astype(float)})
        assert effects is not None
        for name, (_, marked) in planted.items():
            chosen = (marked & alone)[n:]
            total = effects.total[n:][chosen].mean()
            found[name].append(np.expm1(total) if effects.proportional else total / y[:n].mean())
    return ((name, size, found[name]) for name, (size, _) in planted.items())


def hours() -> None:
    rows = []
    for years in (1, 10):
        ds = pd.date_range("2014-01-01", periods=8766 * years, freq="h", tz="Europe/Lisbon")
        noise = signal.lfilter([3], [1, -0.8], np.random.default_rng(0).normal(size=len(ds)))
        at_work = (ds.hour >= 8) & (ds.hour < 18) & (ds.day_of_week < 5)
        data = pd.DataFrame({"ds": ds, "y": 100 + 60 * at_work + noise})
        with prever_run(data, 48, "--direct", "--workers", "1", "--country", "PT") as run:
            rows.append(
                [str(years), f"{run.wall:.1f}", f"{run.cpu:.1f}", f"{run.peak_bytes / 1e9:.2f}"]
            )
    print_table(["Years of hours", "Seconds", "CPU seconds", "Peak GB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["false-finds", "recovery", "hours"])
    parser.add_argument("--draws", type=int, default=300)
    arguments = parser.parse_args()
    if "false-finds" in arguments.parts:
        told = ("country", "event", "regressor")
        print_table(
            ["Frequency", *(f"With an idle {each}" for each in told)],
            [
                [f, *(f"{false_finds(f, arguments.draws, each):.1%}" for each in told)]
                for f in KINDS
            ],
        )
    if "recovery" in arguments.parts:
        print_table(
            ["Effect", "True", "Mean found", "Standard deviation"],
            [
                [name, f"{size:+.0%}", f"{np.mean(found):+.1%}", f"{np.std(found):.1%}"]
                for name, size, found in recovered(arguments.draws // 6)
            ],
        )
    if "hours" in arguments.parts:
        hours()


if __name__ == "__main__":
    main()
