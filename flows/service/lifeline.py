"""Ends a service's runs when the service ends, however it does.

The service holds a file lock, which the system releases even after a kill.
"""

import contextlib
import hashlib
import os
import secrets
import threading
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ...tasks.errors import UserError

_VARIABLE = "PREVER_SERVICE_LOCK"


def hold_lifeline(home: Path, deployment: str) -> BaseFileLock:
    """Each start has a file of its own, so that no run takes the next service for its own."""
    stem = f"prever-service-{hashlib.sha256(deployment.encode()).hexdigest()[:12]}"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    for earlier in home.glob(f"{stem}-*.lock"):
        if _is_held(earlier, patience=2):
            raise UserError("Another `prever serve` runs this job. Stop it, or name another --job.")
        with contextlib.suppress(OSError):
            earlier.unlink()
    lock = FileLock(home / f"{stem}-{secrets.token_hex(4)}.lock", thread_local=False)
    lock.acquire()
    os.environ[_VARIABLE] = lock.lock_file
    return lock


def follow_the_service() -> None:
    """An orphan would go on beside the run that resumes its work."""

    def follow(path: str) -> None:
        FileLock(path).acquire(poll_interval=0.2)
        os._exit(1)

    if path := os.environ.get(_VARIABLE):
        threading.Thread(target=follow, args=(path,), daemon=True).start()


def service_is_stopping() -> bool:
    return _VARIABLE in os.environ and not _is_held(Path(os.environ[_VARIABLE]), patience=0.5)


def _is_held(path: Path, patience: float) -> bool:
    try:
        with FileLock(path, timeout=patience):
            return False
    except Timeout:
        return True
