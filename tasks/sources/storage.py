"""Storage URLs such as s3://, through fsspec."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import DISK_FULL, NoInput, UserError
from ..ingest.limits import check_bytes
from .credentials import Credentials
from .retrying import Transient

_PACKAGES = {"s3": "the extra `prever[s3]`", "gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs"}


def is_storage_url(url: str) -> bool:
    import fsspec

    scheme = url.partition("://")[0].lower()
    return scheme not in ("http", "https") and scheme in fsspec.available_protocols()


@contextmanager
def storage(url: str, shown: str, credentials: Credentials) -> Iterator[tuple[Any, str]]:
    """The file system and the path in it. Raises Transient for a fault that may pass."""
    from fsspec.core import url_to_fs

    try:
        # A listing kept from an earlier attempt would hide the file that has come since.
        yield url_to_fs(url, skip_instance_cache=True)
    except ImportError as error:
        package = _PACKAGES.get(url.partition("://")[0], error.name or "its fsspec backend")
        raise UserError(f"{shown} needs another package. Install {package}.") from None
    except UserError:
        raise
    except Exception as error:  # each backend has exceptions of its own
        if getattr(error, "errno", None) in DISK_FULL:
            raise
        reason = credentials.scrub(str(error) or type(error).__name__).splitlines()[0].rstrip(".")
        if isinstance(error, FileNotFoundError):
            raise NoInput(f"There is no {shown} ({reason}). Check the address.") from None
        if isinstance(error, PermissionError) or "credentials" in reason.lower():
            raise UserError(f"Could not use {shown}: {reason}. Check the credentials.") from None
        raise Transient(reason) from None


def copy_from_storage(url: str, shown: str, folder: Path, credentials: Credentials) -> list[Path]:
    """One attempt at a file, a folder's files or a glob."""
    with storage(url, shown, credentials) as (files, path):
        found = files.glob(path) if "*" in path else files.find(path, maxdepth=1)
        found = sorted(name for name in found if files.isfile(name))
        if not found:
            raise NoInput(f"No file matches {shown}. Check the address.")
        copies = []
        for number, name in enumerate(found):
            check_bytes(files.size(name) or 0)
            copies.append(folder / str(number) / file_name(f"file://host/{name}"))
            copies[-1].parent.mkdir(exist_ok=True)
            files.get_file(name, str(copies[-1]))
        return copies


def file_name(url: str) -> str:
    """The reader takes the format, and a lone series' name, from the file's name."""
    path = re.split(r"[?#]", url)[0].partition("://")[2].partition("/")[2]
    return re.sub(r"[^\w.-]", "_", PurePosixPath(path).name).lstrip(".")[-100:] or "download"
