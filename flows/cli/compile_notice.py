"""Explains the pause when a command has to compile a kernel."""

from contextlib import AbstractContextManager

from numba.core import event

from .terminal import say


class _Notice(event.Listener):
    said = False

    def on_start(self, event: object) -> None:
        if not self.said:
            self.said = True
            say("Compiling for this machine. This takes some seconds, once for each model or test.")

    def on_end(self, event: object) -> None:
        pass


def compile_notice() -> AbstractContextManager[object]:
    """numba sends the event only for what is not in its cache."""
    return event.install_listener("numba:compile", _Notice())
