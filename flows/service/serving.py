"""The service: a Prefect server, the two deployments, and the runner that executes them."""

import asyncio
import contextlib
import ipaddress
import signal
from collections.abc import Callable
from typing import Any, cast
from uuid import UUID

import httpx
from filelock import BaseFileLock
from prefect import Flow
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ...tasks.delivery.notifying import check_urls
from ...tasks.errors import RunFailed, UserError
from ...tasks.settings import Settings
from ...tasks.sources.credentials import redact
from ...tasks.sources.guarding import with_placeholders
from ...tasks.sources.locating import check_authorization, with_absolute_paths
from ..example import EXAMPLE
from .form import to_form
from .lifeline import hold_lifeline
from .recovery import close_abandoned_runs, resume_crashed_runs
from .server import Server, Site, check_api, configured_api, pages_address

_SECONDS_BETWEEN_POLLS = 2
_SECONDS_BETWEEN_LOOKS = 5
_RUNS_AT_ONCE = 3


class _Runner(Runner):
    lifeline: BaseFileLock

    async def cancel_all(self) -> None:
        """Prefect would cancel the runs for good. Cut off, they count as crashed, and resume."""
        self.lifeline.release()


def serve_deployments(
    forecast: Flow[..., Any], settings: Settings, say: Callable[[str], None]
) -> None:
    _check_cron(settings.cron)
    check_authorization(settings)
    source = settings.input or str(EXAMPLE)
    settings = with_absolute_paths(settings.model_copy(update={"input": source}))
    # A named job prefixes the deployments, so that several services can join one server.
    job = settings.job if "job" in settings.model_fields_set else None
    names = [f"{job}-{name}" if job else name for name in ("monthly", "ad-hoc")]
    with contextlib.ExitStack() as stack:
        server = pages = None
        if configured_api():
            check_api()
        else:
            _check_password(settings.host)
            pages = pages_address(settings)
            site = Site(str(settings.store), str(settings.reports), names[1], pages)
            server = stack.enter_context(Server(settings.host, settings.port, site))
            say("Starting the Prefect server.")
            url = settings.reports_url or f"{pages}/reports"
            settings = settings.model_copy(update={"reports_url": url})
        deployments = _deployments(forecast, settings, names, job, pages)
        if server:
            stack.enter_context(server.connected())
        check_urls(settings.notify)
        # Not paused at shutdown, so a run that falls due while we are down is made on restart.
        runner = _Runner(
            name="prever",
            query_seconds=_SECONDS_BETWEEN_POLLS,
            limit=_RUNS_AT_ONCE,
            pause_on_shutdown=False,
        )
        runner.lifeline = hold_lifeline(get_current_settings().home, names[0])
        stack.callback(runner.lifeline.release)
        monthly, ad_hoc = (cast(UUID, runner.add_deployment(one)) for one in deployments)
        close_abandoned_runs(monthly, ad_hoc)
        resume_crashed_runs(monthly)
        # Left alone, Ctrl-C would wait for the runs in progress.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, runner.handle_sigterm)
        say(f"Input: {redact(source)}")
        say(f"Schedule: {settings.cron} ({settings.timezone})")
        if pages:
            say(f"Reports, and a page to upload a file: {pages}/")
        say(f"For an extra run, open Deployments > {names[1]} > Run > Custom run.")
        address = server.url if server else get_current_settings().ui_url
        say(f"Serving on {address}. Stop with Ctrl-C.")
        asyncio.run(_run_until_stopped(runner, server, monthly))
        with contextlib.suppress(httpx.HTTPError):  # the next start does it otherwise
            resume_crashed_runs(monthly, stopping=True)


def _deployments(
    forecast: Flow[..., Any],
    settings: Settings,
    names: list[str],
    job: str | None,
    pages: str | None,
) -> list[RunnerDeployment]:
    parameters = to_form(with_placeholders(settings))
    reports = f" [All reports]({pages}/)" if pages else ""
    upload = f" [Upload a file]({pages}/upload)" if pages else ""
    monthly = forecast.to_deployment(
        names[0],
        description=f"The scheduled forecast. Each run is compared with the one before.{reports}",
        parameters=parameters | {"job": job or "monthly", "scheduled": True},
        schedule=Cron(settings.cron, timezone=settings.timezone, slug="monthly"),
        concurrency_limit=1,
        enforce_parameter_schema=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    ad_hoc = forecast.to_deployment(
        names[1],
        description=f"A forecast on request. It leaves the scheduled job's history alone.{upload}",
        parameters=parameters | {"job": names[1], "scheduled": False},
        enforce_parameter_schema=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return cast(list[RunnerDeployment], [monthly, ad_hoc])


async def _run_until_stopped(runner: Runner, server: Server | None, monthly: UUID) -> None:
    running = asyncio.create_task(runner.start())
    while not running.done():
        await asyncio.wait([running], timeout=_SECONDS_BETWEEN_LOOKS)
        if server and not server.running:
            await runner.cancel_all()
            raise RunFailed(f"The Prefect server has stopped; see {server.log}. Start again.")
        if not runner.stopping:
            with contextlib.suppress(httpx.HTTPError):
                await asyncio.to_thread(resume_crashed_runs, monthly)
    running.result()


def _check_cron(cron: str) -> None:
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise UserError(
            f"Bad value {cron!r} for --cron: give minute, hour, day, month and weekday, "
            "such as '0 6 1 * *' for 06:00 on each month's first day."
        ) from None


def _check_password(host: str) -> None:
    try:
        loopback = ipaddress.ip_address(host).is_loopback
    except ValueError:
        loopback = host == "localhost"
    secret = get_current_settings().server.api.auth_string
    password = secret.get_secret_value().partition(":")[2] if secret else ""
    if not (loopback or password):
        raise UserError(
            f"Serving on {host} lets other machines run code on this one, so it needs a password. "
            "Set PREFECT_SERVER_API_AUTH_STRING to user:password."
        )
