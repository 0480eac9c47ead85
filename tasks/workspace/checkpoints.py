"""Which stages have finished in a folder, so that an interrupted run can carry on from there."""

import json
import time
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import TypedDict

from filelock import FileLock

from ..store.durable import write_durably

_CHECKPOINT = ".checkpoint.json"
_START = ""


class _Finished(TypedDict):
    seconds: float
    sizes: dict[str, int]  # of the files that the stage added


def start_checkpoint(folder: Path) -> None:
    _add(folder, {}, _START, 0.0)


def finished_stages(folder: Path) -> dict[str, float]:
    """The seconds that each took."""
    return {stage: done["seconds"] for stage, done in _load(folder).items() if stage != _START}


def run_once(folder: Path, stage: str, work: Callable[[], None]) -> None:
    """Do a stage unless it is done, starting from exactly the files that the last one left."""
    # A cluster may still be running this batch for a run that was killed.
    with FileLock(folder / ".lock"):
        finished = _load(folder)
        if stage in finished:
            return
        for path in _new_files(folder, finished):
            path.unlink()
        started = time.perf_counter()
        work()
        _add(folder, finished, stage, time.perf_counter() - started)


def forget(folder: Path, stage: str) -> None:
    """Have a stage, and those after it, done again."""
    earlier = dict(takewhile(lambda entry: entry[0] != stage, _load(folder).items()))
    write_durably(folder / _CHECKPOINT, json.dumps(earlier))


def is_intact(folder: Path) -> bool:
    try:
        return all((folder / name).stat().st_size == n for name, n in _sizes(_load(folder)).items())
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _sizes(finished: dict[str, _Finished]) -> dict[str, int]:
    return {name: size for done in finished.values() for name, size in done["sizes"].items()}


def _new_files(folder: Path, finished: dict[str, _Finished]) -> list[Path]:
    known = _sizes(finished)
    return [p for p in folder.iterdir() if p.name[0] != "." and p.name not in known and p.is_file()]


def _load(folder: Path) -> dict[str, _Finished]:
    return json.loads((folder / _CHECKPOINT).read_bytes())


def _add(folder: Path, finished: dict[str, _Finished], stage: str, seconds: float) -> None:
    sizes = {path.name: path.stat().st_size for path in _new_files(folder, finished)}
    done = _Finished(seconds=seconds, sizes=sizes)
    write_durably(folder / _CHECKPOINT, json.dumps(finished | {stage: done}))
