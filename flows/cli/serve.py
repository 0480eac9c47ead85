"""`prever serve`."""

from ...tasks.settings import Settings
from .options import settings_flags
from .terminal import say


@settings_flags(Settings, exclude=["direct", "scheduled"])
def serve(input: str | None = None, *, settings: Settings) -> None:
    """Serve the Prefect UI, the deployments and the monthly schedule, until Ctrl-C.

    Parameters
    ----------
    input
        What the deployments forecast. The default is the bundled example.
    """
    from ..service.server import quieten_prefect

    quieten_prefect(console=True)
    from ..forecast import forecast
    from ..service.serving import serve_deployments

    settings = settings.model_copy(update={"input": input or settings.input})
    serve_deployments(forecast, settings, say)
