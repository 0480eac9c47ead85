"""`prever repeat`."""

from ...tasks.settings import ForecastOptions, ReportOptions, Settings
from ...tasks.settings.loading import load_settings
from .options import settings_flags
from .run import run_and_summarise
from .terminal import say

_HOW = ("store", "reports", "workers", "direct", "dask")
_WHAT = (*ForecastOptions.model_fields, *ReportOptions.model_fields, "as_of", "regressors")
_JUDGEMENT = ("overrides", "scenarios")


@settings_flags(Settings, only=_HOW)
def repeat(run: str, *, job: str = "repeat", settings: Settings) -> None:
    """Run again from a stored run's observations, settings, overrides and scenarios.

    Parameters
    ----------
    run
        The run's id, from `prever runs`.
    job
        The new run's job. The default keeps it out of the original job's history.
    """
    from ...tasks.provenance import versions
    from ...tasks.sources.locating import STORED_RUN
    from ...tasks.store import Store

    stored = Store(settings.store).manifest(run)
    if changed := [name for name, now in versions().items() if stored.versions.get(name) != now]:
        say(f"Changed since that run, so the results may differ: {', '.join(changed)}.", "yellow")
    values = {
        **{name: value for name, value in stored.settings.items() if name in _WHAT},
        **{name: STORED_RUN + run for name in _JUDGEMENT if stored.settings.get(name)},
        "job": job,
        **settings.model_dump(include=settings.model_fields_set.intersection(_HOW)),
        "input": STORED_RUN + run,
    }
    run_and_summarise(load_settings(None, values))
