"""Time and memory of the reader as the input grows, beside pandas on the same files.

python benchmarks/reading.py [--rows 5000000]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from prever.tasks.ingest import read_panel

MONTHS = 200


def write_inputs(folder: Path, rows: int) -> dict[str, Path]:
    """Monthly series whose values all differ, which is the reader's worst case."""
    count = rows // MONTHS
    months = pd.date_range("2005-01-01", periods=MONTHS, freq="MS")
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat([f"item_{i}" for i in range(count)], MONTHS),
            "ds": np.tile(months, count),
            "y": np.random.default_rng(0).uniform(0, 1e6, count * MONTHS).round(4),
        }
    )
    paths = {
        "tidy CSV": folder / "tidy.csv",
        "tidy Parquet": folder / "tidy.parquet",
        "CSV, day first, decimal comma": folder / "local.csv",
    }
    frame.to_parquet(paths["tidy Parquet"])
    _write_csv(frame.assign(ds=np.tile(months.strftime("%Y-%m-%d"), count)), paths["tidy CSV"], ",")
    local = frame.assign(
        ds=np.tile(months.strftime("%d/%m/%Y"), count),
        y=frame["y"].astype("str").str.replace(".", ","),
    )
    _write_csv(local, paths["CSV, day first, decimal comma"], ";")
    return paths


def _write_csv(frame: pd.DataFrame, path: Path, separator: str) -> None:
    options = pyarrow.csv.WriteOptions(delimiter=separator, quoting_style="none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), path, options)


def read_with_pandas(path: Path) -> pd.DataFrame:
    """What a user who is told the format would write: read, parse the dates and sort."""
    if path.suffix == ".parquet":
        frame = pd.read_parquet(path)
    elif path.stem == "local":
        frame = pd.read_csv(path, sep=";", decimal=",", parse_dates=["ds"], date_format="%d/%m/%Y")
    else:
        frame = pd.read_csv(path, parse_dates=["ds"])
    return frame.sort_values(["unique_id", "ds"])


def measure(reader: str, path: Path) -> None:
    start = time.process_time()
    frame = read_panel(path).observations if reader == "prever" else read_with_pandas(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "sum": frame["y"].sum()}))


def in_own_process(*arguments: object) -> str:
    """A process inherits its parent's peak memory, so the parent does no work itself."""
    command = [sys.executable, __file__, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main(rows: int) -> None:
    print("| Input | Rows | CPU seconds | Times pandas | Peak MB | Times pandas |")
    print("|---|--:|--:|--:|--:|--:|")
    for size in (rows // 5, rows):
        with tempfile.TemporaryDirectory() as folder:
            for name, path in json.loads(in_own_process("--rows", size, "--write", folder)).items():
                ours, theirs = (
                    json.loads(in_own_process("--measure", reader, path))
                    for reader in ("prever", "pandas")
                )
                np.testing.assert_allclose(ours["sum"], theirs["sum"], rtol=1e-12)
                print(
                    f"| {name} | {size:,} | {ours['seconds']:.1f} "
                    f"| {ours['seconds'] / theirs['seconds']:.1f} | {ours['megabytes']:,.0f} "
                    f"| {ours['megabytes'] / theirs['megabytes']:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.write:
        print(json.dumps(write_inputs(given.write, given.rows), default=str))
    elif given.measure:
        measure(given.measure[0], Path(given.measure[1]))
    else:
        main(given.rows)
