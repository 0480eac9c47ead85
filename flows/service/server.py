"""A Prefect server in a child process that cannot outlive us.

The child reports on its standard output, and stops when its standard input closes.
"""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from ...tasks.errors import RunFailed, UserError
from ...tasks.settings import Settings
from ...tasks.sources.credentials import redact
from ..engines.environment import DEAF_TO_CTRL_C, collect_garbage_seldom
from .busy_retry import retrying_when_busy

PAGES = "/prever"
_START_SECONDS = 600
_STOP_SECONDS = 15
_LARGEST_LOG = 5 * 2**20
_NO_ANALYTICS = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}


def quieten_prefect(console: bool) -> None:
    """Call before Prefect is imported. Runs still log to the server."""
    for name, value in _NO_ANALYTICS.items():
        os.environ.setdefault(name, value)
    if not console:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def configured_api() -> str | None:
    """The user's own server, from the environment or the Prefect profile."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def check_api() -> None:
    """Name the cause, where the server that the user configured cannot be used."""
    import httpx
    from prefect import get_client

    address = redact(configured_api() or "")
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        raise UserError(
            f"The Prefect server at {address} answered HTTP {error.response.status_code}. Check "
            "PREFECT_API_URL, and PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError):
        raise RunFailed(
            f"No Prefect server answers at {address}. Start it, unset PREFECT_API_URL, "
            "or run with --direct."
        ) from None


class Site(NamedTuple):
    """What the service's own pages show, the deployment that they start, and their address."""

    store: str
    reports: str
    deployment: str
    address: str


def pages_address(settings: Settings) -> str:
    """Where people reach the pages. Behind a proxy, `reports_url` says so."""
    if (settings.reports_url or "").endswith(f"{PAGES}/reports"):
        return str(settings.reports_url).removesuffix("/reports")
    host = socket.getfqdn() if settings.host in ("0.0.0.0", "::") else settings.host
    return _address(host, settings.port) + PAGES


class Server:
    """Starts at once; `connected` waits until it is ready. Port 0 makes a temporary server."""

    def __init__(self, host: str = "127.0.0.1", port: int = 0, site: Site | None = None) -> None:
        from prefect.settings import get_current_settings

        home = get_current_settings().home
        self.log = home / "prever-server.log"
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            too_long = self.log.exists() and self.log.stat().st_size > _LARGEST_LOG
            log = self.log.open("w" if too_long else "a")
        except OSError as error:
            raise UserError(
                f"Prefect's folder {home} cannot be written ({error.strerror}). "
                "Set PREFECT_HOME to another, or run with --direct."
            ) from None
        with log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, host, str(port), str(home), *(site or ())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env={**os.environ, **_NO_ANALYTICS},
                **DEAF_TO_CTRL_C,  # after Ctrl-C it must still record how the run ended
            )
        self._ready, self._site = False, site
        bound = self._next_line()
        if not bound.isdigit():
            self.stop()
            raise UserError(
                f"Cannot listen on {host} port {port}: {bound}. Choose another --port or --host, "
                "or set PREFECT_API_URL to join the server that is already there."
            )
        self.url = _address(host, int(bound))

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @contextlib.contextmanager
    def connected(self) -> Iterator[None]:
        from prefect import settings

        if self._next_line() != "ready":
            raise RunFailed(
                f"The Prefect server did not start; see {self.log}. --direct runs without it."
            )
        self._ready = True
        updates: dict[Any, str] = {settings.PREFECT_API_URL: f"{self.url}/api"}
        if self._site:  # for the links in notifications
            updates[settings.PREFECT_UI_URL] = self._site.address.removesuffix(PAGES) + "/v2"
        if password := settings.get_current_settings().server.api.auth_string:
            updates[settings.PREFECT_API_AUTH_STRING] = password.get_secret_value()
        # A proxy for the outside world does not know our loopback address.
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))
        with settings.temporary_settings(updates):
            try:
                yield
            finally:
                if self.running:
                    deliver_logs_and_events()

    def stop(self) -> None:
        cast(IO[str], self._process.stdin).close()
        try:
            self._process.wait(_STOP_SECONDS + 5 if self._ready else 0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        cast(IO[str], self._process.stdout).close()

    def _next_line(self) -> str:
        with ThreadPoolExecutor(1) as thread:
            line = thread.submit(cast(IO[str], self._process.stdout).readline)
            try:
                return line.result(_START_SECONDS).strip()
            except TimeoutError:
                return "timed out"
            finally:
                if not line.done():
                    self._process.kill()


def deliver_logs_and_events() -> None:
    """Prefect sends these in the background, and would do so at exit, after the server is gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=_STOP_SECONDS)
    EventsWorker.drain_all(timeout=_STOP_SECONDS)


def _address(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _serve(host: str, port: int, home: Path, site: Site | None) -> None:
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        reports.write(f"{str(error.strerror).partition(' (while')[0]}\n")
        return
    reports.write(f"{listener.getsockname()[1]}\n")
    defaults = {
        **_NO_ANALYTICS,
        # Otherwise any web page open in the user's browser could call the API.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": _address(host, listener.getsockname()[1]),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # the install may be read-only
        # Recording task runs one by one costs twice the CPU.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "200",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    asyncio.run(_run_uvicorn(listener, port == 0, home, reports, site))


async def _run_uvicorn(
    listener: socket.socket, temporary: bool, home: Path, reports: IO[str], site: Site | None
) -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    app = retrying_when_busy(create_app(ephemeral=temporary, final=True))
    if site:
        from .pages import with_pages

        app = with_pages(app, PAGES, *site)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3))

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True
        time.sleep(_STOP_SECONDS)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    # Two servers that start together would both migrate the one database.
    with FileLock(home / "prever-server.lock"):
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.02)
    with contextlib.suppress(OSError):
        reports.write("ready\n" if server.started else "failed\n")
    await serving


if __name__ == "__main__":
    collect_garbage_seldom()
    _site = Site(*sys.argv[4:]) if sys.argv[4:] else None
    _serve(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), _site)
    os._exit(0)  # all is saved, and unloading Prefect takes another second
