"""Tells people of a run through Apprise. Nothing here ever fails a run."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..errors import RunFailed, UserError
from ..sources.credentials import PLACEHOLDER, Credentials

if TYPE_CHECKING:
    from apprise import Apprise

log = logging.getLogger("prever.run")

_LARGEST_ATTACHMENT = 15 * 2**20  # encoded, it stays under the usual limit of an e-mail


def notify(
    urls: Sequence[str],
    kind: Literal["success", "warning", "failure"],
    title: str,
    body: str,
    attachment: Path | None = None,
) -> None:
    # Slack would take a series named <!channel> or <https://...|text> for markup.
    title, body = (re.sub(r"<(?=[!@#]|\w+:)", "< ", text) for text in (title, body))
    for number, url in enumerate(urls, 1):
        try:
            for service in _services(url, number):
                send = partial(service.notify, body, title, kind, "text")
                small = attachment and attachment.stat().st_size <= _LARGEST_ATTACHMENT
                takes_files = small and getattr(service[0], "attachment_support", False)
                if not ((takes_files and send(attach=str(attachment))) or send()):
                    log.warning("Notification %d could not be sent. Check --notify.", number)
        except UserError as error:
            log.warning("%s", error)
        except Exception as error:  # its text may hold the URL
            log.warning("Notification %d could not be sent (%s).", number, type(error).__name__)


@contextmanager
def telling_of_failure(urls: Sequence[str], job: str, link: str | None = None) -> Iterator[None]:
    """A failure is told once, by the innermost of these."""
    try:
        yield
    except Exception as error:
        if not getattr(error, "told", False):
            vars(error)["told"] = True
            # Only our own messages are known to hold no credential.
            unexpected = f"An unexpected {type(error).__name__} ended it. See the run's log."
            cause = str(error) if isinstance(error, UserError | RunFailed) else unexpected
            notify(urls, "failure", f"Prever: {job} failed", f"{cause}\n{link or ''}".strip())
        raise


def check_urls(urls: Sequence[str]) -> None:
    for number, url in enumerate(urls, 1):
        _services(url, number)


def _services(url: str, number: int) -> list[Apprise]:
    """One URL may list several services, of which only some take files."""
    from apprise import Apprise

    logging.getLogger("apprise").disabled = True  # it would log parts of the URL
    credentials, listed = Credentials(), Apprise()
    if PLACEHOLDER.fullmatch(url):
        url = credentials.fill(url)
    if not listed.add(credentials.fill_url(url)):
        raise UserError(
            f"Address {number} of --notify is not one that Apprise knows. Write it like "
            "mailtos://user:password@example.org, slack://... or jsons://example.org/hook."
        )
    return [Apprise(service) for service in listed]
