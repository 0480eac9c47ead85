"""Runs the `prever` command as a user would, measures it, and prints tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from prever.tasks.store import Store

from .peer_environment import ONE_THREAD


@dataclass(frozen=True)
class Measured:
    """`cpu` covers the workers too; `peak_bytes` is that of the largest single process."""

    store: Store
    wall: float
    cpu: float
    peak_bytes: int


@contextmanager
def prever_run(data: pd.DataFrame, horizon: int, *flags: str) -> Iterator[Measured]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        data.to_csv(folder / "input.csv", index=False)
        command = [Path(sys.executable).with_name("prever"), "run", "input.csv"]
        command += ["--horizon", str(horizon), "--store", "store", *flags]
        # Without bytecode, each run would compile the source again, as no installed copy does.
        environment = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}
        with (folder / "log").open("w") as log:
            began = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit((folder / "log").read_text())
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        yield Measured(Store(folder / "store"), wall, usage.ru_utime + usage.ru_stime, peak)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
