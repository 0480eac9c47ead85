"""The service: a Prefect server, the two deployments, and the runner that executes them."""

import asyncio
import contextlib
import ipaddress
import signal
from collections.abc import Callable
from typing import Any, cast

from prefect import Flow
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ...tasks.errors import RunFailed, UserError
from ...tasks.settings import Settings
from ...tasks.sources.credentials import move_to_environment, redact
from ...tasks.sources.locating import check_authorization, with_absolute_paths
from ..example import EXAMPLE
from .form import to_form
from .server import Server, check_api, configured_api

_SECONDS_BETWEEN_POLLS = 2
_RUNS_AT_ONCE = 3


def serve_deployments(
    forecast: Flow[..., Any], settings: Settings, say: Callable[[str], None]
) -> None:
    _check_cron(settings.cron)
    check_authorization(settings)
    with contextlib.ExitStack() as stack:
        server = None
        if configured_api():
            check_api()
        else:
            _check_password(settings.host)
            server = stack.enter_context(Server(settings.host, settings.port))
            say("Starting the Prefect server.")
        deployments = _deployments(forecast, settings)
        if server:
            stack.enter_context(server.connected())
        # Not paused at shutdown, so a run that falls due while we are down is made on restart.
        runner = Runner(
            name="prever",
            query_seconds=_SECONDS_BETWEEN_POLLS,
            limit=_RUNS_AT_ONCE,
            pause_on_shutdown=False,
        )
        for deployment in deployments:
            runner.add_deployment(deployment)
        # Left alone, Ctrl-C would wait for the runs in progress. This cancels them.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, runner.handle_sigterm)
        address = server.url if server else get_current_settings().ui_url
        say(f"Input: {redact(settings.input or str(EXAMPLE))}")
        say(f"Schedule: {settings.cron} ({settings.timezone})")
        say(f"For an extra run, open Deployments > {deployments[1].name} > Run > Custom run.")
        say(f"Serving on {address}. Stop with Ctrl-C.")
        asyncio.run(_run_until_stopped(runner, server))


def _deployments(forecast: Flow[..., Any], settings: Settings) -> list[RunnerDeployment]:
    source = move_to_environment(settings.input) if settings.input else str(EXAMPLE)
    parameters = to_form(with_absolute_paths(settings.model_copy(update={"input": source})))
    # A named job prefixes the deployments, so that several services can join one server.
    job = settings.job if "job" in settings.model_fields_set else None
    prefix = f"{job}-" if job else ""
    monthly = forecast.to_deployment(
        f"{prefix}monthly",
        description="The scheduled forecast. Each run is compared with the one before.",
        parameters=parameters | {"job": job or "monthly", "scheduled": True},
        schedule=Cron(settings.cron, timezone=settings.timezone, slug="monthly"),
        concurrency_limit=1,
        enforce_parameter_schema=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    ad_hoc = forecast.to_deployment(
        f"{prefix}ad-hoc",
        description="A forecast on request. It leaves the scheduled job's history alone.",
        parameters=parameters | {"job": f"{prefix}ad-hoc", "scheduled": False},
        enforce_parameter_schema=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return cast(list[RunnerDeployment], [monthly, ad_hoc])


async def _run_until_stopped(runner: Runner, server: Server | None) -> None:
    running = asyncio.create_task(runner.start())
    while not running.done():
        await asyncio.wait([running], timeout=1)
        if server and not server.running:
            raise RunFailed(f"The Prefect server has stopped; see {server.log}. Start again.")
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
