"""Keeps the credentials in a run's settings out of what is stored, and away from other hosts."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..errors import UserError
from ..settings import Settings
from .credentials import PLACEHOLDER, move_to_environment, origin, redact

log = logging.getLogger("prever.run")


def with_placeholders(settings: Settings) -> Settings:
    """Move written-out credentials to this process's environment; Prefect stores parameters."""
    deliver = [
        move_to_environment(target, f"PREVER_DELIVER_{number}")
        for number, target in enumerate(settings.deliver, 1)
    ]
    notify = []
    for number, url in enumerate(settings.notify, 1):
        if not PLACEHOLDER.fullmatch(url):  # any part of it may be the secret
            os.environ[f"PREVER_NOTIFY_{number}"], url = url, f"${{PREVER_NOTIFY_{number}}}"
        notify.append(url)
    source = settings.input and move_to_environment(settings.input)
    update = {"input": source, "deliver": tuple(deliver), "notify": tuple(notify)}
    return settings.model_copy(update=update)


def as_recorded(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json") | {
        "input": redact(settings.input) if settings.input else None,
        "deliver": list(map(redact, settings.deliver)),
        "notify": [url if PLACEHOLDER.fullmatch(url) else "***" for url in settings.notify],
    }


def confined(settings: Settings, configured: Settings) -> Settings:
    """A credential that a deployment's own settings name goes only where they send it."""
    homes: dict[str, set[str]] = defaultdict(set)
    for text, address in _uses(configured):
        for name in PLACEHOLDER.finditer(text):
            homes[name[0]].add(origin(address))

    def strays(text: str, address: str) -> list[str]:
        names = (name[0] for name in PLACEHOLDER.finditer(text))
        return [name for name in names if name in homes and origin(address) not in homes[name]]

    if settings.authorization and strays(settings.authorization, settings.input or ""):
        log.info("The deployment's authorization is for another server, and is not sent.")
        settings = settings.model_copy(update={"authorization": None})
    for text, address in _uses(settings):
        if names := strays(text, address):
            raise UserError(
                f"The credential {names[0]} belongs to the address in the deployment's settings, "
                "and is not sent to another. Name one of your own."
            )
    return settings


def _uses(settings: Settings) -> Iterator[tuple[str, str]]:
    """Each text that may name a credential, with the address that would get it."""
    source = settings.input or ""
    yield settings.authorization or "", source
    for address in (source, *settings.deliver, *settings.notify):
        yield address, address
