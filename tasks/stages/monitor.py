"""Raises alerts, from the job's earlier runs."""

from ..batch.folders import Batches
from ..chain import fresh_panel_stage
from ..hierarchy.plan import PLAN
from ..monitor.comparing import write_alerts
from ..settings import FolderOptions, HierarchyOptions, JobOptions


@fresh_panel_stage
def monitor(
    batches: Batches, job: JobOptions, folders: FolderOptions, across: HierarchyOptions
) -> None:
    """Compare the new data and forecasts with what the job published before."""
    sources = [batch.folder for batch in batches]
    nodes = batches.load(PLAN).nodes if across.hierarchy else None
    write_alerts(
        sources, folders.store, job.job, batches.folder, job.scheduled, batches.input_hash, nodes
    )
