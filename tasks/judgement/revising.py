"""A revision: a stored run under other overrides or scenarios, with nothing fitted again."""

from ..errors import UserError
from ..settings import EventOptions, ForecastOptions, ReadOptions, ReportOptions, Settings
from ..settings.loading import load_settings
from ..sources.locating import STORED_RUN, is_revision
from ..store import Manifest, Store

_FIXED = ("job", "as_of", "regressors", *EventOptions.model_fields, *ForecastOptions.model_fields)
_OPEN = (*ReportOptions.model_fields, *ReadOptions.model_fields)


def revised_run(settings: Settings) -> Manifest | None:
    if not is_revision(settings):
        return None
    return Store(settings.store).manifest((settings.input or "").removeprefix(STORED_RUN))


def as_revision(settings: Settings, run: Manifest) -> Settings:
    """The run's own settings, with what was given of where results go and how they read."""
    _check_not_overtaken(Store(settings.store), run)
    kept = {name: value for name, value in run.settings.items() if name in (*_FIXED, *_OPEN)}
    stored, defaults = load_settings(None, kept | {"job": run.job}), Settings()
    given = {name for name, value in settings if value != getattr(defaults, name)}
    if settings.job in ("ad-hoc", f"{run.job}-ad-hoc"):  # the form's own, which nobody chose
        given.discard("job")
    for name in _FIXED:
        if name in given and getattr(settings, name) != getattr(stored, name):
            raise UserError(
                f"A revision keeps the job and the forecasting settings of run {run.run_id}, and "
                f"--{name.replace('_', '-')} differs. Leave it out, or run on the input itself."
            )
    inherited = {name: getattr(stored, name) for name in (*_FIXED, *_OPEN) if name not in given}
    if run.settings.get("scenarios") and not settings.scenarios:
        inherited["scenarios"] = settings.input  # they follow the new forecast
    return settings.model_copy(update=inherited | {"scheduled": False})


def _check_not_overtaken(store: Store, run: Manifest) -> None:
    """Its revision would be hindsight, and would be delivered over newer forecasts."""
    for other in reversed(store.runs(run.job)):
        if other.created > run.created and other.has_later_data_than(run):
            raise UserError(
                f"Run {run.run_id} can no longer be revised: its job has seen later data. "
                f"Revise run {other.run_id}."
            )
