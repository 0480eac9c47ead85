"""Which code made a result."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGES = (
    "prever",
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "pyarrow",
    "statsmodels",
    "arch",
    "scikit-learn",
)
_ROOT = Path(__file__).parent.parent


@cache
def versions() -> dict[str, str]:
    """`source` is a hash of our own code, which changes between releases too."""
    source = hashlib.sha256()
    for folder in ("models", "tasks"):
        for path in sorted((_ROOT / folder).rglob("*.py"), key=Path.as_posix):
            source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        **{package: metadata.version(package) for package in _PACKAGES},
        "python": platform.python_version(),
        "source": source.hexdigest()[:16],
    }


def work_key(*inputs: str) -> str:
    """Equal only for the same inputs, code and libraries: the condition for reusing work."""
    return hashlib.sha256(json.dumps([inputs, versions()]).encode()).hexdigest()
