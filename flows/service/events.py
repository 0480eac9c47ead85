"""What a run tells Prefect: logs, artifacts, and the events that automations listen for."""

import logging
import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import httpx
import pandas as pd
from prefect import Flow, get_client, get_run_logger, runtime
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.client.schemas.objects import FlowRun, State
from prefect.events import emit_event
from prefect.states import Running
from prefect.utilities.urls import url_for

from ...tasks.delivery.notifying import notify
from ...tasks.errors import RunFailed, UserError
from ...tasks.settings import DeliveryOptions
from ...tasks.sources.credentials import redact
from ...tasks.stages.publish import PublishedRun
from ...tasks.store import Store
from .lifeline import service_is_stopping
from .parameters import whom_to_tell
from .server import PAGES

# One event for each would flood an automation on a large panel.
_ALERT_EVENTS = 10

log = logging.getLogger("prever.run")


@contextmanager
def logging_to_prefect() -> Iterator[logging.LoggerAdapter[logging.Logger] | logging.Logger]:
    """Pass our own log on to the flow run's."""
    run_log = get_run_logger()
    # Never removed: a deployment logs its failure again after the flow has returned.
    logging.getLogger("prefect.flow_runs").addFilter(_is_unexplained)

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            run_log.log(record.levelno, "%s", record.getMessage())

    ours, handler = logging.getLogger("prever"), Forward()
    level, propagate = ours.level, ours.propagate
    ours.setLevel(logging.INFO)
    ours.propagate = False
    ours.addHandler(handler)
    try:
        yield run_log
    finally:
        ours.removeHandler(handler)
        ours.setLevel(level)
        ours.propagate = propagate


def _is_unexplained(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], UserError | RunFailed))


def announce_start(options: DeliveryOptions) -> None:
    """A run's page opens on the top of its log, so a link there is the nearest."""
    if (url := options.reports_url) and url.endswith(f"{PAGES}/reports"):
        link = f"{url.removesuffix('reports')}requests/{runtime.flow_run.get_id()}/report"
        log.info("The report, once the run is done: %s", link)


def announce_run(published: PublishedRun, options: DeliveryOptions) -> None:
    _emit_events(published)
    try:
        _create_artifacts(published, options)
    except Exception as error:
        log.warning("The run is published, but Prefect did not take its artifacts: %s", error)


def run_page(flow_run_id: object = None) -> str | None:
    return url_for("flow-run", obj_id=str(flow_run_id or runtime.flow_run.get_id()))


def wait(seconds: float, why: str) -> None:
    """The run stays in its process, and so keeps its place ahead of the next scheduled one."""
    _show_state(Running(name="Waiting", message=why))
    time.sleep(seconds)
    _show_state(Running())


def _show_state(state: State[Any]) -> None:
    try:
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(UUID(runtime.flow_run.get_id()), state)
    except httpx.HTTPError as error:
        log.debug("The state was not shown: %s", error)


def announce_crash(flow: Flow[..., Any] | None, flow_run: FlowRun, state: State[Any]) -> None:
    if service_is_stopping():
        return
    announce_failure(flow, flow_run, state)
    urls, job = whom_to_tell(flow_run.parameters, flow_run.deployment_id)
    cause = f"{state.message}\n{run_page(flow_run.id) or ''}".strip()
    notify(urls, "failure", f"Prever: {job} crashed", cause)


def announce_failure(flow: Flow[..., Any] | None, flow_run: FlowRun, state: State[Any]) -> None:
    emit_event(
        "prever.run.failed",
        _job_resource(str(flow_run.parameters.get("job") or "default")),
        related=[
            {
                "prefect.resource.id": f"prefect.flow-run.{flow_run.id}",
                "prefect.resource.role": "flow-run",
            }
        ],
        payload={
            "message": state.message,
            "input": redact(str(flow_run.parameters.get("input") or "")),
        },
    )


def _job_resource(job: str) -> dict[str, str]:
    return {"prefect.resource.id": f"prever.job.{job}", "prefect.resource.name": job}


def _emit_events(published: PublishedRun) -> None:
    run = published.manifest
    alerts = Store(published.store).table("alerts", run.run_id).sort_values("rank")
    resource = _job_resource(run.job)
    about = {"run_id": run.run_id, "report": published.report and str(published.report.html)}
    for alert in alerts.head(_ALERT_EVENTS).to_dict("records"):
        series = None if pd.isna(alert["unique_id"]) else alert["unique_id"]
        details = {"unique_id": series, "rank": alert["rank"], "message": alert["message"]}
        emit_event(f"prever.alert.{alert['kind']}", resource, payload=about | details)
    counts = {
        "n_series": run.n_series,
        "n_forecast": run.n_forecast,
        "alerts": dict(Counter(alerts["kind"])),
    }
    emit_event("prever.run.published", resource, payload=about | counts)


def _create_artifacts(published: PublishedRun, options: DeliveryOptions) -> None:
    if (report := published.report) is None:
        return
    # A key keeps one artifact's versions together from month to month.
    key = re.sub(r"[^a-z0-9]+", "-", f"prever-{published.manifest.job}".lower()).rstrip("-")
    create_markdown_artifact(report.summary, f"{key}-summary", "Summary")
    if report.alerts:
        create_table_artifact(report.alerts, f"{key}-alerts", "Alerts, the first to read on top")
    # Browsers do not follow a link from a web page to a file, so the paths are given as text.
    text = "".join(f"    {line}\n" for line in f"{report.html}\n{report.workbook}".splitlines())
    if link := options.link(report.html.name):
        workbook = options.link(report.workbook.name)
        text = f"## [Open the report]({link})\n\n[Workbook]({workbook})\n\n{text}"
    create_markdown_artifact(text, f"{key}-report", "Report")
    log.info("Report: %s", link or report.html)
