"""Starting a run from this process: directly, on the user's server, or on a temporary one."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..tasks.errors import RunFailed, UserError
from ..tasks.settings import Settings
from ..tasks.sources import check_source
from ..tasks.sources.credentials import move_to_environment, redact
from .service.server import Server, configured_api, quieten_prefect

if TYPE_CHECKING:
    from .chain import Outcome
    from .engines.display import Display


def launch(settings: Settings, display: Display) -> Outcome:
    source = check_source(settings)
    if settings.direct:
        from .chain import run_chain
        from .engines.direct import Engine

        return run_chain(settings, Engine(display))
    quieten_prefect(console=False)
    display.show("start Prefect", None)
    with ExitStack() as stack:
        # The server comes first, so that it starts while this process imports and compiles.
        server = None if configured_api() else stack.enter_context(Server())
        from ..tasks.steps import forecast_options
        from .engines.compiling import compiling_ahead

        if not settings.dask:
            stack.enter_context(compiling_ahead(forecast_options(settings), display.notice))
        from .chain import with_absolute_paths
        from .engines.orchestrated import terminal
        from .forecast import forecast
        from .service.form import to_form

        if server:
            stack.enter_context(server.connected())
        else:
            check_api()
        stack.callback(terminal.reset, terminal.set(display))
        sheltered = settings.model_copy(update={"input": move_to_environment(source)})
        state: Any = forecast(**to_form(with_absolute_paths(sheltered)), return_state=True)
        return state.result()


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
