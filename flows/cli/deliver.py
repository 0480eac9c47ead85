"""`prever deliver`."""

from ...tasks.errors import UserError
from ...tasks.settings import Settings
from .options import settings_flags
from .terminal import say


@settings_flags(Settings, only=("store", "job", "deliver"))
def deliver(*, run: str | None = None, settings: Settings) -> None:
    """Deliver a stored run's forecasts, as after a delivery that failed.

    Parameters
    ----------
    run
        An id from `prever runs`. The default is the latest run, of --job if that is given.
    """
    from ...tasks.delivery.targets import deliver_run
    from ...tasks.store import Store
    from ...tasks.store.manifest import latest_version

    if not settings.deliver:
        raise UserError("Say where to, with --deliver TARGET or with --config.")
    store = Store(settings.store)
    manifest = store.manifest(run, settings.job if "job" in settings.model_fields_set else None)
    deliver_run(store, manifest, settings.deliver)
    say(f"Delivered run {manifest.run_id} of job {manifest.job}.")
    if (latest := latest_version(manifest, store.runs(manifest.job)).run_id) != manifest.run_id:
        say(f"Run {latest} supersedes it. To deliver that one, give --run {latest}.", "yellow")
