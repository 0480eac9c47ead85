"""Worker processes that end with their parent, and are replaced when they die.

The standard pool fits neither need: one death breaks all its workers, and they outlive a parent
that is killed. It also imports the user's script again in each of them.
"""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any, cast

from ...tasks.errors import RunFailed, UserError
from .environment import DEAF_TO_CTRL_C, THREAD_LIMITS, collect_garbage_seldom

log = logging.getLogger("prever.workers")

_ATTEMPTS = 3


class WorkerLost(Exception):
    pass


class WorkersDied(RunFailed):
    """The same work ended one worker after another."""


class Worker:
    """One process, which calls one function at a time."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(THREAD_LIMITS, "1")},
            **DEAF_TO_CTRL_C,  # it is for the parent to handle
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def send(self, work: Callable[[], object]) -> None:
        with contextlib.suppress(OSError, ValueError):  # `wait` reports a dead worker
            pickle.dump(work, self._requests)
            self._requests.flush()

    def wait(self) -> Any:
        try:
            reply = pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise WorkerLost(f"exit status {self._process.returncode}") from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()


class WorkerPool:
    """Workers that start at once, and import the stages while their parent prepares the batches."""

    def __init__(self, count: int) -> None:
        self._lock = threading.Lock()
        self._closed = False
        self._started: list[Worker] = []
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for _ in range(count):
            self._idle.put(self._start())

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._started:
                worker.stop()

    def run(self, what: str, work: Callable[[], object]) -> Any:
        """Wait for a free worker to do `work`, which must be safe to do again."""
        worker = self._idle.get()
        try:
            for attempt in range(_ATTEMPTS):
                worker = self._start() if attempt else worker
                worker.send(work)
                try:
                    return worker.wait()
                except WorkerLost as loss:
                    if not self._closed:
                        log.warning("A worker died during %s (%s).", what, loss)
        finally:
            self._idle.put(worker)
        raise WorkersDied(
            f"Workers died {_ATTEMPTS} times during {what}. If memory ran out, use fewer --workers."
        )

    def _start(self) -> Worker:
        with self._lock:
            if self._closed:
                raise RunFailed("The run was stopped.")
            self._started.append(Worker())
            return self._started[-1]


def _portable(error: Exception) -> Exception:
    """Tracebacks do not pickle, and nor does every exception."""
    if isinstance(error, UserError | RunFailed | OSError):
        return error
    return RuntimeError(f"In a worker process:\n{''.join(traceback.format_exception(error))}")


def _serve() -> None:
    collect_garbage_seldom()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        except EOFError:
            os._exit(0)  # the parent is gone, perhaps in the middle of a stage
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    # Before the listener starts: two threads that import the same packages can deadlock.
    import_module("..pipeline", __package__)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        work = requests.get()
        try:
            reply = work()
        except Exception as error:
            reply = _portable(error)
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
