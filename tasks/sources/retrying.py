"""Trying again after faults that may pass, and after no others."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from ..errors import RunFailed

Result = TypeVar("Result")

PAUSES = (1.0, 3.0, 9.0)
_LONGEST_PAUSE = 120.0

log = logging.getLogger("prever.sources")


class Transient(Exception):
    """`pause` is how long the other side asked us to wait."""

    def __init__(self, reason: str, pause: float = 0.0) -> None:
        super().__init__(reason.rstrip("."))
        self.pause = pause


def with_retries(attempt: Callable[[], Result], source: str, verb: str = "read") -> Result:
    pauses = iter(PAUSES)
    while True:
        try:
            return attempt()
        except Transient as fault:
            pause = next(pauses, None)
            if pause is None:
                raise RunFailed(
                    f"Could not {verb} {source} in {len(PAUSES) + 1} attempts: {fault}. Check the "
                    "address and that the server is up, or allow more time with --timeout.",
                    pause=fault.pause,
                ) from None
            pause = min(max(pause, fault.pause), _LONGEST_PAUSE)
            log.warning("Could not %s %s: %s. Trying again in %g s.", verb, source, fault, pause)
        time.sleep(pause)
