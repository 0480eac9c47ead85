"""`prever demo`."""

from ...tasks.settings import Settings
from ..example import EXAMPLE
from .options import settings_flags
from .run import run_and_summarise

_FLAGS = (
    "horizon",
    "models",
    "levels",
    "as_of",
    "store",
    "reports",
    "workers",
    "direct",
    "language",
    "title",
)


@settings_flags(Settings, only=_FLAGS)
def demo(*, settings: Settings) -> None:
    """Forecast the bundled example, US employment by sector, end to end."""
    title = settings.title or "US employment"
    example = {"input": str(EXAMPLE), "query": None, "job": "demo", "title": title}
    run_and_summarise(settings.model_copy(update=example))
