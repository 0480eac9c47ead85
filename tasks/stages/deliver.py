"""Hands the final forecasts to the folders, buckets and databases that want them."""

from ..chain import only_with, run_stage
from ..settings import DeliveryOptions
from ..store import Store
from ..store.manifest import latest_version
from .publish import PublishedRun


@only_with("deliver")
@run_stage
def deliver(published: PublishedRun, options: DeliveryOptions) -> PublishedRun:
    """Replace the job's forecasts at each target."""
    from ..delivery.targets import deliver_run  # SQLAlchemy is slow to import

    store, run = Store(published.store), published.manifest
    # A delivery that is tried again must not undo a revision that was made in the meantime.
    deliver_run(store, latest_version(run, store.runs(run.job)), options.deliver)
    return published
