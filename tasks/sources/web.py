"""Downloading the input from an HTTP(S) URL."""

import email.utils
import logging
import re
import time
from pathlib import Path
from typing import BinaryIO

import httpx

from ..errors import NoInput, UserError
from ..ingest.limits import check_bytes
from .credentials import Credentials, origin
from .retrying import Transient
from .storage import file_name

MOST_PAGES = 1000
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

    path = folder / file_name(shown)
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
    """Follows `Link: rel="next"`, and joins the pages under their one header line."""
    first = address = httpx.URL(url)
    login = (first.username, first.password) if first.userinfo else None
    seen: set[httpx.URL] = set()
    heading = None
    with (
        httpx.Client(headers=headers, auth=login, timeout=timeout, follow_redirects=True) as client,
        path.open("w+b") as file,
    ):
        while True:
            seen.add(address)
            start = file.tell()
            following = _fetch(client, address, shown, file, timeout)
            if following or heading is not None:
                heading = _join_page(file, start, heading, shown)
            if following is None:
                return
            if origin(str(following)) != origin(url):
                raise _only_a_part(shown, "its next page is on another server")
            if following in seen or len(seen) == MOST_PAGES:
                raise _only_a_part(shown, f"its pages run in a circle, or beyond {MOST_PAGES:,}")
            address = following


def _fetch(
    client: httpx.Client, address: httpx.URL, shown: str, file: BinaryIO, timeout: float
) -> httpx.URL | None:
    """Append one page to the file. Returns the next page's address."""
    # httpx's time-out is for each read, so a trickle would never meet it.
    deadline = time.monotonic() + timeout
    with client.stream("GET", address) as reply:
        _check_status(reply, shown)
        links = (link for link in reply.links.values() if "url" in link)
        following = [link["url"] for link in links if "next" in link.get("rel", "").lower().split()]
        for chunk in reply.iter_bytes():
            file.write(chunk)
            check_bytes(file.tell())
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("deadline")
        if not following and _more_follows(reply):
            raise _only_a_part(shown, f"the server sent a range (HTTP {reply.status_code})")
        return reply.url.join(following[0]) if following else None


def _more_follows(reply: httpx.Response) -> bool:
    span = re.search(r"(\d+)-(\d+)/(\d+)", reply.headers.get("Content-Range", ""))
    if span and int(span[2]) + 1 < int(span[3]):
        return True
    return reply.status_code == httpx.codes.PARTIAL_CONTENT and not (span and span[1] == "0")


def _join_page(file: BinaryIO, start: int, heading: bytes | None, shown: str) -> bytes:
    """Take the repeated header line out of the page at `start`, and return that line."""
    file.seek(start)
    line, rows = file.readline(), file.read()
    is_table = b"\0" not in line and not line.lstrip().startswith((b"{", b"[", b"<"))
    if not is_table or (heading is not None and line.strip() not in (heading, b"")):
        raise _only_a_part(shown, "its pages are not text tables with the same header line")
    text = line + rows if heading is None else rows
    file.seek(start)
    file.truncate()
    file.write(text if text.endswith(b"\n") or not text else text + b"\n")
    return line.strip() if heading is None else heading


def _only_a_part(shown: str, reason: str) -> UserError:
    return UserError(
        f"Only a part of {shown} could be read: {reason}. Ask the source for all the data at "
        "once, or download them to a file."
    )


def _check_status(reply: httpx.Response, shown: str) -> None:
    status = f"HTTP {reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    if reply.status_code in _TRANSIENT_STATUSES:
        raise Transient(status, _seconds_until(reply.headers.get("Retry-After", "")))
    if not reply.is_success:
        suspect = "credentials" if reply.status_code in (401, 403) else "address"
        kind = NoInput if reply.status_code == httpx.codes.NOT_FOUND else UserError
        raise kind(f"Could not read {shown}: {status}. Check the {suspect}.")


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    date = email.utils.parsedate_tz(retry_after)
    return max(email.utils.mktime_tz(date) - time.time(), 0.0) if date else 0.0
