"""`prever export`."""

from pathlib import Path

from ...tasks.settings import RunOptions
from .csv_output import is_time_of_day, opened, write_csv
from .options import settings_flags


@settings_flags(RunOptions, only=["store"])
def export(
    table: str,
    *,
    run: str | None = None,
    job: str | None = None,
    output: Path | None = None,
    spreadsheet: bool = False,
    settings: RunOptions,
) -> None:
    """Print a table of a run as CSV.

    Parameters
    ----------
    table
        Such as forecasts, accuracy or alerts.
    run
        The run's id. The default is the latest run.
    job
        Take the latest run of this job.
    output
        Write to this file.
    spreadsheet
        Put an apostrophe before text that a spreadsheet would take for a formula.
    """
    from ...tasks.store import Store
    from ...tasks.store.reading import stored_schema

    store = Store(settings.store)
    manifest = store.manifest(run, job)
    stored = manifest.tables[table].columns if store.files(table, manifest) else None
    names = stored or stored_schema(table, manifest.dated).names
    periods = store.arrow("observations", manifest.run_id, columns=["ds"])["ds"].unique()
    with_times = any(map(is_time_of_day, periods.to_pylist()))
    rows = (
        row
        for piece in store.stream(table, manifest)
        for row in zip(*(column.to_pylist() for column in piece.columns), strict=True)
    )
    with opened(output, spreadsheet) as file:
        write_csv(file, names, rows, spreadsheet, with_times)
