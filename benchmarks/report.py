"""The report of the 1,428 M3 monthly series: its share of the run, its size and how fast it opens.

    python -m benchmarks.report [--every 1] [--workers 2] [--keep FOLDER]

Runs the whole pipeline, writes the report and the workbook, opens the report in Chromium and
prints a Markdown table. Exits with 1 if a target is missed.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from prever.flows.engines.compiling import compile_kernels
from prever.flows.engines.direct import Engine
from prever.flows.engines.running import run_chain
from prever.flows.pipeline import pipeline
from prever.tasks.report import write_report
from prever.tasks.settings import ModelOptions, Settings

from .competitions import load
from .running import print_table

MOST_SHARE, MOST_MEGABYTES, MOST_SECONDS = 0.15, 20, 3
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def browser_seconds(report: Path) -> tuple[float, float] | None:
    """To open the report and to open a series in it: medians of three, each in a fresh tab."""
    names = ("chromium", "chromium-browser", "google-chrome")
    if (executable := next(filter(None, map(shutil.which, names)), None)) is None:
        return None
    from playwright.sync_api import sync_playwright

    front, series = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        for _ in range(3):
            tab = browser.new_page(offline=True)
            started = time.perf_counter()
            tab.goto(report.absolute().as_uri())
            tab.evaluate(PAINTED)
            front.append(time.perf_counter() - started)
            started = time.perf_counter()
            tab.evaluate(
                "new Promise((done) => { onhashchange = () => done(); location.hash = 's1' })"
            )
            tab.evaluate(PAINTED)
            series.append(time.perf_counter() - started)
            tab.close()
    return statistics.median(front), statistics.median(series)


def measure(folder: Path, every: int, workers: int) -> bool:
    competition = load("M3 monthly", every)
    data, store = competition.frame(), folder / "store"
    # Compiling the models would lengthen the run, and so flatter the report.
    compile_kernels(ModelOptions())
    started = time.perf_counter()
    settings = Settings(store=store, horizon=competition.horizon)
    run = run_chain(pipeline, data, settings, Engine(workers), report=False).manifest
    published = time.perf_counter()
    files = write_report(store, run.run_id, folder / "reports")
    written = time.perf_counter()

    share, megabytes = (written - published) / (written - started), files.html.stat().st_size / 1e6
    rows = [
        (f"Run of {run.n_forecast:,} series, {workers} workers", f"{written - started:.1f} s", ""),
        ("Report and workbook", f"{written - published:.1f} s", ""),
        ("Their share of the run", f"{share:.1%}", f"{MOST_SHARE:.0%}"),
        ("Report size", f"{megabytes:.1f} MB", f"{MOST_MEGABYTES} MB"),
        ("Workbook size", f"{files.workbook.stat().st_size / 1e6:.1f} MB", ""),
    ]
    opening = browser_seconds(files.html)
    if opening:
        rows.append(("Opening the report", f"{opening[0]:.1f} s", f"{MOST_SECONDS} s"))
        rows.append(("Opening a series with its evidence", f"{opening[1]:.2f} s", ""))
    else:
        rows.append(("Opening the report", "not measured: no Chromium on PATH", ""))
    print_table(("", "Measured", "At most"), rows)
    quick = opening is None or opening[0] <= MOST_SECONDS
    return share <= MOST_SHARE and megabytes < MOST_MEGABYTES and quick


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--every", type=int, default=1, help="take every n-th series")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--keep", type=Path, help="a folder in which to leave the store and the report"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        met = measure(arguments.keep or Path(scratch), arguments.every, arguments.workers)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
