"""Which stages a batch has finished, so that an interrupted run can carry on from there."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypedDict

from filelock import FileLock

_CHECKPOINT = ".checkpoint.json"


class _Checkpoint(TypedDict):
    seconds: dict[str, float]
    sizes: dict[str, int]


def start_checkpoint(batch: Path) -> None:
    _save(batch, {})


def finished_stages(batch: Path) -> dict[str, float]:
    """The seconds that each took."""
    return _load(batch)["seconds"]


def run_once(batch: Path, stage: str, work: Callable[[], None]) -> None:
    """Do a stage unless it is done, starting from exactly the files that the last one left."""
    # A cluster may still be running this batch for a run that was killed.
    with FileLock(batch / ".lock"):
        checkpoint = _load(batch)
        if stage in checkpoint["seconds"]:
            return
        for path in _files(batch):
            if path.name not in checkpoint["sizes"]:
                path.unlink()
        started = time.perf_counter()
        work()
        _save(batch, {**checkpoint["seconds"], stage: time.perf_counter() - started})


def is_intact(batch: Path) -> bool:
    try:
        return all((batch / name).stat().st_size == n for name, n in _load(batch)["sizes"].items())
    except (OSError, ValueError, KeyError, TypeError):
        return False


def write_durably(path: Path, text: str) -> None:
    unfinished = path.with_name(f"{path.name}.tmp")
    unfinished.write_text(text, "utf-8")
    flush(unfinished)
    unfinished.replace(path)


def flush(path: Path) -> None:
    """Reach the disk before the rename that follows does, in case the power fails."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _files(batch: Path) -> list[Path]:
    return [path for path in batch.iterdir() if path.name[0] != "." and path.is_file()]


def _load(batch: Path) -> _Checkpoint:
    return json.loads((batch / _CHECKPOINT).read_bytes())


def _save(batch: Path, seconds: dict[str, float]) -> None:
    sizes = {path.name: path.stat().st_size for path in _files(batch)}
    write_durably(batch / _CHECKPOINT, json.dumps(_Checkpoint(seconds=seconds, sizes=sizes)))
