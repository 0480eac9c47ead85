"""`prever revise`."""

from ...tasks.errors import UserError
from ...tasks.settings import DeliveryOptions, Settings
from .options import settings_flags
from .run import run_and_summarise
from .terminal import say

_FLAGS = ("overrides", "scenarios", "job", "store", "reports", "direct", "date_order", "decimal")


@settings_flags(Settings, only=(*_FLAGS, *DeliveryOptions.model_fields))
def revise(*, run: str | None = None, settings: Settings) -> None:
    """Apply overrides or scenarios to a stored run, in a new one that supersedes it.

    Parameters
    ----------
    run
        An id from `prever runs`. The default is the latest run, of --job if that is given.
    """
    from ...tasks.sources.locating import STORED_RUN
    from ...tasks.store import Store

    if not (settings.overrides or settings.scenarios):
        raise UserError("Say what to apply, with --overrides FILE or --scenarios FILE.")
    job = settings.job if "job" in settings.model_fields_set else None
    stored = Store(settings.store).manifest(run, job)
    # A config file's forecasting settings are for the job's next run, and not for this one.
    given = {name: getattr(settings, name) for name in (*_FLAGS, *DeliveryOptions.model_fields)}
    run_and_summarise(Settings(**given, input=STORED_RUN + stored.run_id))
    if stored.settings.get("deliver") and not settings.deliver:
        say("The revised run was delivered, and this one was not: see `prever deliver`.", "yellow")
