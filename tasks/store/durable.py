"""Writing files that survive a power cut."""

import os
from pathlib import Path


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
