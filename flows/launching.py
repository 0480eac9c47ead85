"""Starting a run from this process: directly, on the user's server, or on a temporary one."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..tasks.delivery.notifying import telling_of_failure
from ..tasks.errors import NoInput
from ..tasks.settings import ModelOptions, Settings
from ..tasks.sources import check_source, with_absolute_paths
from ..tasks.sources.guarding import with_placeholders
from ..tasks.sources.locating import is_revision
from .service.server import Server, check_api, configured_api, quieten_prefect

if TYPE_CHECKING:
    from ..tasks.stages.publish import PublishedRun
    from .engines.display import Display


def launch(settings: Settings, display: Display) -> PublishedRun:
    with telling_of_failure(settings.notify, settings.job):
        return _launch(settings, display)


def _launch(settings: Settings, display: Display) -> PublishedRun:
    try:
        check_source(settings)
    except NoInput:
        if not (settings.scheduled and settings.wait_for_data):
            raise
    if settings.direct:
        from .engines.choosing import direct_engine
        from .pipeline import pipeline
        from .unattended import see_through

        return see_through(pipeline, settings, lambda: direct_engine(settings, display))
    quieten_prefect(console=False)
    display.show("start Prefect", None)
    with ExitStack() as stack:
        # The server comes first, so that it starts while this process imports and compiles.
        server = None if configured_api() else stack.enter_context(Server())
        from .engines.compiling import compiling_ahead

        if not (settings.dask or is_revision(settings)):
            stack.enter_context(compiling_ahead(settings.only(ModelOptions), display.notice))
        from .engines.orchestrated import terminal
        from .forecast import forecast
        from .service.form import to_form

        if server:
            stack.enter_context(server.connected())
        else:
            check_api()
        stack.callback(terminal.reset, terminal.set(display))
        storable = with_placeholders(settings)
        state: Any = forecast(**to_form(with_absolute_paths(storable)), return_state=True)
        return state.result()
