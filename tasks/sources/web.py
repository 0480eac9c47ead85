"""Downloading the input from an HTTP(S) URL."""

import logging
import re
import time
from pathlib import Path, PurePosixPath

import httpx

from ..errors import UserError
from .credentials import Credentials
from .retrying import Transient

_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_TRANSIENT_ERRORS = (httpx.NetworkError, httpx.RemoteProtocolError, httpx.ProxyError)


def download(
    url: str,
    shown: str,
    folder: Path,
    timeout: float,
    authorization: str | None,
    credentials: Credentials,
) -> Path:
    """One attempt. `shown` is the address as it may appear in messages."""

    def not_logged(record: logging.LogRecord) -> bool:
        return False

    path = folder / _file_name(shown)
    headers = {"Authorization": authorization} if authorization else {}
    # httpx logs each URL whole.
    logging.getLogger("httpx").addFilter(not_logged)
    try:
        _save(url, shown, path, timeout, headers)
    except httpx.TimeoutException:
        raise Transient(f"no whole answer within {timeout:g} s") from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        reason = credentials.scrub(str(error)) or type(error).__name__
        if isinstance(error, _TRANSIENT_ERRORS) and "CERTIFICATE" not in reason:
            raise Transient(reason) from None
        raise UserError(f"Could not read {shown}: {reason}. Check the address.") from None
    finally:
        logging.getLogger("httpx").removeFilter(not_logged)
    return path


def _save(url: str, shown: str, path: Path, timeout: float, headers: dict[str, str]) -> None:
    # httpx's time-out is for each read, so a trickle would never meet it.
    deadline = time.monotonic() + timeout
    with httpx.stream("GET", url, headers=headers, timeout=timeout, follow_redirects=True) as reply:
        _check_status(reply, shown)
        with path.open("wb") as file:
            for chunk in reply.iter_bytes():
                file.write(chunk)
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("deadline")


def _check_status(reply: httpx.Response, shown: str) -> None:
    status = f"HTTP {reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    if reply.status_code in _TRANSIENT_STATUSES:
        asked = reply.headers.get("Retry-After", "")
        raise Transient(status, float(asked) if asked.isdecimal() else 0.0)
    if not reply.is_success:
        suspect = "credentials" if reply.status_code in (401, 403) else "address"
        raise UserError(f"Could not read {shown}: {status}. Check the {suspect}.")


def _file_name(url: str) -> str:
    """The reader takes the format, and a lone series' name, from the file's name."""
    path = re.split(r"[?#]", url)[0].partition("://")[2].partition("/")[2]
    return re.sub(r"[^\w.-]", "_", PurePosixPath(path).name).lstrip(".")[-100:] or "download"
