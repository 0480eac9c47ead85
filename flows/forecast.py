"""The Prefect flow: the pipeline, with its form, its log and its events."""

from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from ..tasks.errors import RunFailed, UserError
from .engines.choosing import prefect_engine
from .engines.running import run_chain
from .pipeline import pipeline
from .service.events import announce_failure, announce_run, logging_to_prefect
from .service.form import form_signature, from_form


def _with_form(function: Any) -> Any:
    function.__signature__ = form_signature()
    return function


@flow(
    name="forecast",
    validate_parameters=False,
    persist_result=False,
    on_failure=[announce_failure],
    on_crashed=[announce_failure],
)
@_with_form
def forecast(**parameters: Any) -> State[Any]:
    """Forecast the input's series, publish the run to the store and write its report."""
    with logging_to_prefect() as log:
        try:
            settings = from_form(parameters)
            with prefect_engine(settings) as engine:
                published = run_chain(pipeline, None, settings, engine)
        except (UserError, RunFailed) as error:
            # Returned, because Prefect would bury a raised message under its traceback.
            log.error("%s", error)
            return Failed(message=str(error), data=error)
        announce_run(published)
        run = published.manifest
        message = f"Run {run.run_id}: {run.n_forecast} of {run.n_series} series forecast."
        return Completed(message=message, data=published)
