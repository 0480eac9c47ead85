"""Writes the report and the workbook of the published run."""

from dataclasses import replace

from ..chain import run_stage
from ..report import write_report
from ..settings import FolderOptions
from ..workspace.context import RunContext
from .publish import PublishedRun


@run_stage
def report(published: PublishedRun, folders: FolderOptions, run: RunContext) -> PublishedRun:
    """Write the page, and beside it the workbook."""
    run_id = published.manifest.run_id
    files = write_report(published.store, run_id, folders.reports, beside=run.engine.beside)
    return replace(published, report=files)
