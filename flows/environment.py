"""What a process must settle before it imports NumPy or numba."""

import os
import sys
import tempfile
from pathlib import Path

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MODELS = Path(__file__).parent.parent / "models"


def limit_threads() -> None:
    """For processes that are ours alone. Their matrices are small: more threads only contend."""
    for name in THREAD_LIMITS:
        os.environ.setdefault(name, "1")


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


def _private_temporary_folder() -> Path | None:
    """For an account without a home. The cache holds code, so it must be this user's alone."""
    if os.name == "nt":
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
