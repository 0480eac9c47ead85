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
from pathlib import Path
from typing import IO, Any, Self, cast

from ..tasks.errors import RunFailed, UserError
from .environment import THREAD_LIMITS

log = logging.getLogger("prever.workers")

_ATTEMPTS = 3


class WorkerLost(Exception):
    pass


class Worker:
    """One process, which calls one function at a time."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(THREAD_LIMITS, "1")},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def send(self, function: Callable[..., None], *arguments: Any) -> None:
        with contextlib.suppress(OSError, ValueError):  # `wait` reports a dead worker
            pickle.dump((function, arguments), self._requests)
            self._requests.flush()

    def wait(self) -> None:
        try:
            error = pickle.load(self._replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise WorkerLost(f"exit status {self._process.returncode}") from None
        if error is not None:
            raise error

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()


class WorkerPool:
    """A worker for each thread that calls `run`."""

    def __init__(self) -> None:
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.stop()

    def run(self, stage: str, batch: Path, options: object) -> None:
        from ..tasks.steps import run_stage

        for attempt in range(1, _ATTEMPTS + 1):
            worker = self._own_worker(replace=attempt > 1)
            worker.send(run_stage, stage, batch, options)
            try:
                return worker.wait()
            except WorkerLost as loss:
                if not self._closed:
                    log.warning("A worker died during %s of %s (%s).", stage, batch.name, loss)
        raise RunFailed(
            f"Workers died {_ATTEMPTS} times during {stage} of {batch.name}. If memory ran out, "
            "use fewer --workers. The same command will resume."
        )

    def _own_worker(self, replace: bool) -> Worker:
        with self._lock:
            if self._closed:
                raise RunFailed("The run was stopped.")
            if replace or threading.get_ident() not in self._workers:
                self._workers[threading.get_ident()] = Worker()
            return self._workers[threading.get_ident()]


def _portable(error: Exception) -> Exception:
    """Tracebacks do not pickle, and nor does every exception."""
    if isinstance(error, UserError | RunFailed | OSError):
        return error
    return RuntimeError(f"In a worker process:\n{''.join(traceback.format_exception(error))}")


def _serve() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: queue.SimpleQueue[tuple[Callable[..., None], tuple[Any, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        except EOFError:
            os._exit(0)  # the parent is gone, perhaps in the middle of a stage
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            reply = function(*arguments)
        except Exception as error:
            reply = _portable(error)
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
