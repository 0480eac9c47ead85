"""The Prefect flow: the pipeline, with its form, its log and its events."""

from functools import partial
from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from ..tasks.delivery.notifying import telling_of_failure
from ..tasks.errors import RunFailed, UserError
from .engines.choosing import prefect_engine
from .pipeline import pipeline
from .service.events import (
    announce_crash,
    announce_failure,
    announce_run,
    announce_start,
    logging_to_prefect,
    run_page,
    wait,
)
from .service.form import form_signature, from_form
from .service.lifeline import follow_the_service
from .service.parameters import whom_to_tell, within_its_deployment
from .unattended import see_through


def _with_form(function: Any) -> Any:
    function.__signature__ = form_signature()
    return function


@flow(
    name="forecast",
    validate_parameters=False,
    persist_result=False,
    on_failure=[announce_failure],
    on_crashed=[announce_crash],
)
@_with_form
def forecast(**parameters: Any) -> State[Any]:
    """Forecast the input's series, publish the run to the store and write its report."""
    follow_the_service()
    with logging_to_prefect() as log:
        try:
            with telling_of_failure(*whom_to_tell(parameters), run_page()):
                settings = within_its_deployment(from_form(parameters))
                announce_start(settings)
                engine, request_id = partial(prefect_engine, settings), flow_run.get_id()
                published = see_through(
                    pipeline, settings, engine, request_id=request_id, wait=wait
                )
        except (UserError, RunFailed) as error:
            # Returned, because Prefect would bury a raised message under its traceback.
            log.error("%s", error)
            return Failed(message=str(error), data=error)
        announce_run(published, settings)
        run = published.manifest
        message = f"Run {run.run_id}: {run.n_forecast} of {run.n_series} series forecast."
        return Completed(message=message, data=published)
