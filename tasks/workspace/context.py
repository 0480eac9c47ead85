"""What the stages at the two ends of a run need to know of the run itself."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Protocol

from .folder import Workspace


class Workers(Protocol):
    """The engine, as a stage sees it."""

    worker_count: int

    def start_workers(self, n_series: int, n_rows: int) -> None: ...

    def beside(self, work: Callable[[], None]) -> AbstractContextManager[None]: ...

    def notice(self, text: str) -> None: ...


@dataclass(frozen=True)
class RunContext:
    """`recipe` spells out the stages and their settings: work is reused only under the same."""

    workspace: Workspace
    engine: Workers
    recipe: str
    request_id: str | None
    timings: dict[str, float] = field(default_factory=dict)
