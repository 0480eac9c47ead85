"""Sees a run through: a scheduled one outlasts faults until its deadline, and people are told."""

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any

from ..tasks.chain import Chain
from ..tasks.delivery.notifying import notify
from ..tasks.errors import NoInput, RunFailed
from ..tasks.judgement.revising import as_revision, revised_run
from ..tasks.settings import DeliveryOptions, Settings
from ..tasks.stages.publish import PublishedRun
from .engines.direct import Engine
from .engines.running import run_chain
from .pipeline import revision

log = logging.getLogger("prever.run")

_FIRST_PAUSE, _LONGEST_PAUSE = 60.0, 1800.0


def see_through(
    pipeline: Callable[[Chain[Any]], Chain[PublishedRun]],
    settings: Settings,
    engine: Callable[[], AbstractContextManager[Engine]],
    *,
    frame: object = None,
    report: bool = True,
    request_id: str | None = None,
    wait: Callable[[float, str], None] = lambda seconds, _: time.sleep(seconds),
) -> PublishedRun:
    """`wait` passes some seconds, and is told why."""
    if revised := revised_run(settings):
        pipeline, settings = revision, as_revision(settings, revised)
    request_id = request_id or str(uuid.uuid4())
    patience = 3600 * settings.deadline if settings.scheduled else 0.0
    deadline, pauses, told = time.time() + patience, _pauses(patience), False
    while True:
        # The last attempt takes the data as they are, and the monitor tells if they are stale.
        last = time.time() >= deadline
        asked = settings.model_copy(update={"wait_for_data": False}) if last else settings
        try:
            with engine() as running:
                published = run_chain(pipeline, frame, asked, running, report, request_id)
            break
        except (RunFailed, NoInput) as fault:
            if last or (isinstance(fault, NoInput) and not settings.wait_for_data):
                raise
            pause = max(next(pauses), getattr(fault, "pause", 0.0))
            pause, cause = max(min(pause, deadline - time.time()), 0.0), str(fault)
        until = datetime.fromtimestamp(deadline).astimezone()
        why = f"{cause} The run tries again until {until:%Y-%m-%d %H:%M %Z}."
        log.warning("%s The next try is in %.0f s.", why, pause)
        if not told:
            notify(settings.notify, "warning", f"Prever: {settings.job} is waiting", why)
            told = True
        wait(pause, why)
    _tell_of(published, settings)
    return published


def _pauses(patience: float) -> Iterator[float]:
    pause = min(_FIRST_PAUSE, patience / 100)
    while True:
        yield min(pause, _LONGEST_PAUSE, patience / 10)
        pause *= 2


def _tell_of(published: PublishedRun, options: DeliveryOptions) -> None:
    run, report = published.manifest, published.report
    counts = f"{run.n_forecast:,} of {run.n_series:,} series forecast"
    lines = [f"Run {run.run_id}: {counts}."]
    if report:
        lines = [report.text, "", options.link(report.html.name) or str(report.html), *lines]
    kind = "warning" if run.tables["alerts"].rows else "success"
    title = f"Prever: {run.job}, {counts}"
    notify(options.notify, kind, title, "\n".join(lines), report and report.html)
