"""`prever export`."""

from ...tasks.settings import FolderOptions
from .csv_output import NO_FLAGS, TableFlags, is_time_of_day, opened, write_csv
from .options import settings_flags


@settings_flags(FolderOptions, only=["store"])
def export(table: str, *, flags: TableFlags = NO_FLAGS, settings: FolderOptions) -> None:
    """Print a table of a run, by default the latest, as CSV.

    Parameters
    ----------
    table
        Such as forecasts, accuracy or alerts.
    """
    from ...tasks.store import Store
    from ...tasks.store.reading import stored_schema

    store = Store(settings.store)
    manifest = store.manifest(flags.run_id, flags.job)
    stored = manifest.tables[table].columns if store.files(table, manifest) else None
    names = stored or stored_schema(table, manifest.dated).names
    periods = store.arrow("observations", manifest.run_id, columns=["ds"])["ds"].unique()
    with_times = any(map(is_time_of_day, periods.to_pylist()))
    rows = (
        row
        for piece in store.stream(table, manifest)
        for row in zip(*(column.to_pylist() for column in piece.columns), strict=True)
    )
    with opened(flags.output, flags.spreadsheet) as file:
        write_csv(file, names, rows, flags.spreadsheet, with_times)
