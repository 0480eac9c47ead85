"""Print the tables of docs/simulation.md: python -m benchmarks.simulation [STUDY ...]"""

import argparse
import sys
import time
from importlib import import_module

import pandas as pd
from threadpoolctl import threadpool_limits

from ..running import print_table

STUDIES = (
    "diebold_mariano",
    "lasting_errors",
    "single_forecast",
    "confidence_set",
    "ranks",
    "unit_roots",
    "coverage",
    "own_limits",
    "calibration",
    "estimation",
    "order",
)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "–" if pd.isna(value) else f"{value:.4f}" if 0 < abs(value) < 0.005 else f"{value:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulation")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--replicates", type=int, help="instead of each study's own number")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"unknown study {min(unknown)!r}; choose from {', '.join(STUDIES)}")
    size = {"replicates": arguments.replicates} if arguments.replicates else {}
    for name in arguments.studies or STUDIES:
        module, started = import_module(f".{name}", __package__), time.process_time()
        with threadpool_limits(1):
            table = module.study(seed=arguments.seed, **size)
        title = (module.__doc__ or name).splitlines()[0].rstrip(".")
        print(f"## {title}\n")
        print_table(list(table), ([*map(_cell, row)] for row in table.itertuples(index=False)))
        print(f"{name}: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)


if __name__ == "__main__":
    main()
