"""The default pipeline's cost beside statsforecast's ensemble, and how it scales.

    python -m benchmarks.speed [peer] [workers] [length] [series]

Run it on an otherwise idle machine with two cores or more. Exits with 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from .accuracy import peer_answer
from .competitions import load
from .running import Measured, prever_run, print_table

SET, HORIZON = "M3 monthly", 18
PEER_EVERY = 24
ROUNDS = 3
ONE_WORKER, TWO_WORKERS = ("--workers", "1"), ("--workers", "2")


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def timed(data: pd.DataFrame, *flags: str) -> Measured:
    with prever_run(data, HORIZON, *flags) as run:
        return run


def whole_set(*flags: str) -> Measured:
    return timed(load(SET).frame(), *flags)


def peer() -> Iterator[Row]:
    sample = load(SET, PEER_EVERY)
    theirs = peer_answer(sample)["seconds"] / len(sample.histories)
    ours = whole_set("--direct", *ONE_WORKER).cpu / len(load(SET).histories)
    yield Row(f"Peer's fit and forecast, CPU a series ({len(sample.histories)})", f"{theirs:.3f} s")
    yield Row("Whole pipeline, CPU a series (1,428)", f"{ours:.3f} s")
    yield Row("Pipeline ÷ peer", f"{ours / theirs:.3f}", "≤ 0.08", ours <= 0.08 * theirs)


def workers() -> Iterator[Row]:
    """Times on the clock drift, so each ratio is taken within a round of neighbouring runs."""
    few = load(SET, 1000).frame()
    gains, starts, added = [], [], []
    for _ in range(ROUNDS):
        one = whole_set("--direct", *ONE_WORKER).wall
        two = whole_set("--direct", *TWO_WORKERS).wall
        with_prefect = whole_set(*TWO_WORKERS).wall
        start = timed(few, *ONE_WORKER).wall - timed(few, "--direct", *ONE_WORKER).wall
        gains.append(one / two)
        starts.append(start)
        added.append((with_prefect - start) / two - 1)
    yield Row("One worker ÷ two", _spread(gains, ".2f"), "≥ 1.7", median(gains) >= 1.7)
    yield Row("Prefect's start and stop, seconds", _spread(starts, ".1f"))
    met = median(added) <= 0.1
    yield Row("What Prefect adds besides, two workers", _spread(added, "+.1%"), "≤ 10%", met)


def _spread(values: list[float], style: str) -> str:
    return f"{median(values):{style}} ({min(values):{style}} to {max(values):{style}})"


def length() -> Iterator[Row]:
    def cost(periods: int) -> float:
        noise = np.random.default_rng(0).normal(size=(2, 100, periods))
        wave = 10 * np.sin(np.arange(periods) * np.pi / 6)
        values = 500 + wave + noise[0].cumsum(axis=1) + 2 * noise[1]
        ds = pd.date_range(end="1999-12-01", periods=periods, freq="MS")
        wide = pd.DataFrame(values.T, columns=[f"s{i}" for i in range(100)]).assign(ds=ds)
        return timed(wide, "--direct", *ONE_WORKER).cpu

    yield _tenfold("100 series of 1,200 months ÷ of 120, CPU", cost(1200), cost(120))


def series() -> Iterator[Row]:
    data = load(SET).frame()
    copies = pd.concat(data.assign(unique_id=data.unique_id + f"-{i}") for i in range(10))
    large, usual = timed(copies, "--direct", *TWO_WORKERS), whole_set("--direct", *TWO_WORKERS)
    yield _tenfold("14,280 series ÷ 1,428, two workers", large.wall, usual.wall)
    peak = large.peak_bytes / 1e9
    yield Row("Largest process at 14,280 series", f"{peak:.2f} GB", "< 2 GB", peak < 2)


def _tenfold(what: str, large: float, small: float) -> Row:
    measured = f"{large:.0f} s ÷ {small:.0f} s = {large / small:.1f}"
    return Row(what, measured, "≤ 12", large <= 12 * small)


def main() -> int:
    parts = {part.__name__: part for part in (peer, workers, length, series)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    timed(load(SET, 100).frame(), "--direct")  # compiles the kernels, if that is still to do
    rows = []
    for name in chosen:
        for row in parts[name]():
            print(*row[:2], sep=": ", file=sys.stderr)
            rows.append(row)
    print_table(["Measure", "Result", "Target"], [row[:3] for row in rows])
    return int(not all(row.met for row in rows))


if __name__ == "__main__":
    sys.exit(main())
