"""Hands a run's `final` forecasts to each target."""

import logging
from collections.abc import Sequence
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from ..errors import RunFailed, UserError
from ..sources.credentials import Credentials, is_url, redact
from ..sources.retrying import with_retries
from ..sources.storage import is_storage_url
from ..store import Manifest, Store
from .database import write_to_database
from .files import write_to_folder, write_to_storage

log = logging.getLogger("prever.run")


def deliver_run(store: Store, run: Manifest, targets: Sequence[str]) -> None:
    """A target that fails does not keep the forecasts from the others."""
    table = store.arrow("forecasts", run.run_id, where=pc.field("model") == "final")
    table = table.drop_columns("model").sort_by([("unique_id", "ascending"), ("ds", "ascending")])
    table = table.add_column(0, "job", pa.repeat(run.job, len(table)))
    faults: list[UserError | RunFailed] = []
    for target in targets:
        try:
            _deliver(table, run.job, target)
        except (UserError, RunFailed) as fault:
            faults.append(fault)
        else:
            log.info("Delivered to %s.", redact(target))
    if faults:
        kind = UserError if all(isinstance(fault, UserError) for fault in faults) else RunFailed
        raise kind(
            f"{' '.join(map(str, faults))} The run is published; "
            f"`prever deliver --run {run.run_id}` repeats its delivery."
        )


def _deliver(table: pa.Table, job: str, target: str) -> None:
    credentials, shown = Credentials(), redact(target)
    address = credentials.fill_url(target)
    if not is_url(address):
        attempt = partial(write_to_folder, table, job, credentials.fill(target), shown)
    elif is_storage_url(address):
        attempt = partial(write_to_storage, table, job, address, shown, credentials)
    else:
        attempt = partial(write_to_database, table, job, address, shown, credentials)
    with_retries(attempt, shown, "deliver to")
