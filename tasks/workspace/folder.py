"""The folder in which a run works, under `work/` in the store, and how it is taken over.

Its owner holds a lock that the system releases when the process dies. Names are never reused,
so whoever gets the lock of a folder that still has its plan may carry on with it.
"""

from __future__ import annotations

import contextlib
import json
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import DISK_FULL, UserError
from ..store.durable import write_durably
from ..store.manifest import WORK
from .checkpoints import is_intact, start_checkpoint

_PLAN = "plan.json"
_KEPT_FOR_RESUMING = 7 * 86_400
_TIME_TO_TAKE_LOCK = 60


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = FileLock(folder / "lock", thread_local=False)
        self._made: list[Path] = []

    @classmethod
    def create(cls, store: Path) -> Workspace:
        workspace = cls(store / WORK / secrets.token_hex(8))
        try:
            workspace._made = [path for path in workspace.folder.parents if not path.exists()]
            workspace.folder.mkdir(parents=True)
            workspace._lock.acquire()
        except OSError as error:
            if error.errno in DISK_FULL:
                raise
            raise UserError(
                f"The store {store} cannot be written ({error.strerror}). "
                "Name a folder that you can write to with --store."
            ) from None
        return workspace

    def save_plan(self, key: str, folders: Sequence[Path]) -> None:
        for folder in folders:
            start_checkpoint(folder)
        names = [folder.relative_to(self.folder).as_posix() for folder in folders]
        write_durably(self.folder / _PLAN, json.dumps({"key": key, "batches": names}))

    def plan(self) -> tuple[str | None, list[Path]]:
        """The key of the work, and the folders that its stages write to."""
        try:
            plan = json.loads((self.folder / _PLAN).read_bytes())
            return plan["key"], [self.folder / name for name in plan["batches"]]
        except (OSError, ValueError, KeyError, TypeError):
            return None, []

    def take_over(self, key: str) -> bool:
        """Exchange this folder for one that an interrupted run of the same work has left."""
        for other in _others(self.folder.parent, self.folder):
            if other.plan()[0] != key or not other._try_lock():
                continue
            found, folders = other.plan()
            if found == key and all(map(is_intact, folders)):
                self.discard()
                self.folder, self._lock = other.folder, other._lock
                return True
            other.discard()
        return False

    def release(self) -> None:
        """Leave the work for the same command to resume, if there is any."""
        if self._lock.is_locked and self.plan()[0] is None:
            self.discard()
        self._lock.release()

    def discard(self) -> None:
        # The plan goes first: a half-removed folder must never be resumed.
        (self.folder / _PLAN).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self._lock.release()
        shutil.rmtree(self.folder, ignore_errors=True)  # Windows keeps a held lock's file
        for folder in self._made:
            with contextlib.suppress(OSError):
                folder.rmdir()

    def _try_lock(self) -> bool:
        try:
            self._lock.acquire(blocking=False)
        except (Timeout, OSError):
            return False
        return True


def _others(work: Path, own: Path | None = None) -> Iterator[Workspace]:
    return (Workspace(path) for path in sorted(work.glob("*")) if path != own and path.is_dir())


def sweep(store: Path) -> None:
    """Remove what killed runs have left, once it is of no more use."""
    for workspace in _others(store / WORK):
        with contextlib.suppress(OSError):
            age = time.time() - workspace.folder.stat().st_mtime
            limit = _KEPT_FOR_RESUMING if workspace.plan()[0] else _TIME_TO_TAKE_LOCK
            if age > limit and workspace._try_lock():
                workspace.discard()
