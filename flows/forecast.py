"""The Prefect flow."""

from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from ..tasks.errors import RunFailed, UserError
from .chain import run_chain
from .engines.orchestrated import engine_for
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
            with engine_for(settings) as engine:
                outcome = run_chain(settings, engine)
        except (UserError, RunFailed) as error:
            # Returned, because Prefect would bury a raised message under its traceback.
            log.error("%s", error)
            return Failed(message=str(error), data=error)
        announce_run(outcome)
        run = outcome.manifest
        message = f"Run {run.run_id}: {run.n_forecast} of {run.n_series} series forecast."
        return Completed(message=message, data=outcome)
