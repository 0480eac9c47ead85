"""What a process must settle before it imports NumPy or numba."""

import atexit
import contextlib
import gc
import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
DEAF_TO_CTRL_C: dict[str, Any] = {"start_new_session": True}
"""Options for starting a process that the terminal's Ctrl-C does not reach."""
if sys.platform == "win32":
    DEAF_TO_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
_MODELS = Path(__file__).parents[2] / "models"


def limit_threads() -> None:
    """For processes that are ours alone. Their matrices are small: more threads only contend."""
    for name in THREAD_LIMITS:
        os.environ.setdefault(name, "1")


def collect_garbage_seldom() -> None:
    """For processes that are ours alone. A run keeps many small objects and makes few cycles."""
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)  # or leaving would walk through them all once more


def choose_kernel_cache() -> None:
    """Keep compiled kernels beside the source, or for a read-only install in a user's folder."""
    if "NUMBA_CACHE_DIR" in os.environ or _is_writable(_MODELS / "__pycache__"):
        return
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    own = caches / "prever" / "kernels"
    folder = own if own.is_absolute() and _is_writable(own) else _private_temporary_folder()
    if folder is not None:
        os.environ["NUMBA_CACHE_DIR"] = str(folder)
        if "numba" in sys.modules:
            sys.modules["numba"].core.config.reload_config()


def drop_stale_kernels() -> None:
    """numba notices a change to a kernel's own file, but not to a kernel that it calls."""
    texts = {path: path.read_bytes() for path in sorted(_MODELS.rglob("*.py"))}
    sources = {path: text for path, text in texts.items() if b"numba" in text}
    current = hashlib.sha256(b"".join(sources.values())).hexdigest()
    shared = os.environ.get("NUMBA_CACHE_DIR")
    install = hashlib.sha256(os.fsencode(_MODELS)).hexdigest()[:16]
    stamp = Path(shared or _MODELS / "__pycache__") / f"prever-kernels-{install}"
    with contextlib.suppress(OSError):
        previous = stamp.read_text() if stamp.exists() else None
        if previous == current:
            return
        for path in sources if previous else ():
            beside = [path.parent / "__pycache__"]
            for folder in Path(shared).glob(f"{path.parent.name}_*") if shared else beside:
                for index in folder.glob(f"{path.stem}.*.nbi"):
                    index.unlink(missing_ok=True)
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.write_text(current)


def _private_temporary_folder() -> Path | None:
    """For an account without a home. The cache holds code, so it must be this user's alone."""
    if sys.platform == "win32":
        return None
    folder = Path(tempfile.gettempdir()) / f"prever-kernels-{os.getuid()}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
