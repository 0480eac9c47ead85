"""How a function becomes a stage, and how stages are joined into a chain.

A stage's first parameter is the result of the stage before. Each other parameter is filled by its
annotation: with that group of settings, or with the `RunContext`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Concatenate, Generic, Literal, TypeVar, get_type_hints

from .batch.folders import Batch, Batches
from .settings.base import Options
from .workspace.checkpoints import run_once
from .workspace.context import RunContext

Taken = TypeVar("Taken")
Made = TypeVar("Made")


@dataclass(frozen=True)
class Chain(Generic[Made]):
    """Stages that are still to be run, of which the last gives a `Made`."""

    stages: tuple[Stage[Any, Any], ...] = ()


class Stage(Generic[Taken, Made]):
    """Calling a stage adds it to a chain. An engine then runs the chain."""

    def __init__(
        self, function: Callable[..., Any], scope: Literal["batch", "panel", "run"], reused: bool
    ) -> None:
        self.function, self.scope, self.reused = function, scope, reused
        self.asked_for_by: str | None = None
        self.name, self.__module__ = function.__name__, function.__module__
        hints = get_type_hints(function)
        hints.pop("return", None)
        self._needs = dict(list(hints.items())[1:])

    def __call__(self, before: Chain[Taken]) -> Chain[Made]:
        return Chain((*before.stages, self))

    def __reduce__(self) -> str:
        """A worker imports the stage by name."""
        return self.name

    def settings(self, settings: Options) -> dict[str, Options]:
        groups = {name: kind for name, kind in self._needs.items() if kind is not RunContext}
        return {name: settings.only(group) for name, group in groups.items()}

    def bind(self, settings: Options, context: RunContext) -> Callable[[Any], Any]:
        """The stage as a function of the previous result alone."""
        contexts = {name: context for name, kind in self._needs.items() if kind is RunContext}
        return partial(_run, self, self.settings(settings) | contexts)


def _run(stage: Stage[Any, Any], arguments: dict[str, Any], taken: Any) -> Any:
    if stage.scope == "run":
        return stage.function(taken, **arguments)
    run_once(taken.folder, stage.name, lambda: stage.function(taken, **arguments))
    return taken


def batch_stage(function: Callable[Concatenate[Batch, ...], None]) -> Stage[Batches, Batches]:
    """Runs on each batch, in a worker, and writes to that batch's folder only."""
    return Stage(function, "batch", reused=True)


def panel_stage(function: Callable[Concatenate[Batches, ...], None]) -> Stage[Batches, Batches]:
    """Runs when every batch has come this far. It reads them, and writes to the panel's folder."""
    return Stage(function, "panel", reused=True)


def fresh_panel_stage(
    function: Callable[Concatenate[Batches, ...], None],
) -> Stage[Batches, Batches]:
    """A panel stage that a resumed run repeats, because it reads what may have changed since."""
    return Stage(function, "panel", reused=False)


def run_stage(function: Callable[Concatenate[Taken, ...], Made]) -> Stage[Taken, Made]:
    """Comes before the batches exist or after they are finished, and so has no checkpoint."""
    return Stage(function, "run", reused=False)


def only_with(setting: str) -> Callable[[Stage[Taken, Taken]], Stage[Taken, Taken]]:
    """Leaves a stage out of the runs in which that setting is empty."""

    def mark(stage: Stage[Taken, Taken]) -> Stage[Taken, Taken]:
        stage.asked_for_by = setting
        return stage

    return mark
