"""The progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ..engines.display import Display
from .terminal import messages, say


class _Bar(Display):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._task = progress.add_task("start", total=None)

    def show(self, stage: str, fraction: float | None = None) -> None:
        self._progress.update(self._task, description=stage)
        if fraction is not None:
            # Short of the end, which is the report's to reach.
            self._progress.update(self._task, total=1, completed=0.95 * fraction)

    def notice(self, text: str) -> None:
        say(text)


class _Lines(Display):
    """For a log file: a line at each quarter of the way."""

    def __init__(self) -> None:
        self._quarters = 0

    def show(self, stage: str, fraction: float | None = None) -> None:
        if fraction is not None and int(4 * fraction) > self._quarters:
            self._quarters = int(4 * fraction)
            say(f"Forecasting: {fraction:.0%}")

    def notice(self, text: str) -> None:
        say(text)


@contextmanager
def progress_bar() -> Iterator[Display]:
    if not messages.is_terminal:
        yield _Lines()
        return
    columns = TextColumn("{task.description:<13}"), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeElapsedColumn(), console=messages, transient=True, refresh_per_second=4
    ) as progress:
        yield _Bar(progress)
