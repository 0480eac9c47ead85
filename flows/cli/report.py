"""`prever report`."""

from typing import Annotated

from cyclopts import Parameter

from ...tasks.settings import Settings
from .options import settings_flags
from .terminal import printable


@settings_flags(Settings, only=("store", "reports", "job", "language", "title"))
def report(
    *,
    run: str | None = None,
    series: Annotated[tuple[str, ...], Parameter(negative=(), json_list=False)] = (),
    settings: Settings,
) -> None:
    """Rebuild the report and the workbook of a stored run, and print their paths.

    Parameters
    ----------
    run
        An id from `prever runs`. The default is the latest run.
    series
        Give this series the full evidence, in a report of its own. Repeat it for several.
    """
    from ...tasks.report import write_report
    from ...tasks.store import Store

    given = settings.model_fields_set
    manifest = Store(settings.store).manifest(run, settings.job if "job" in given else None)
    language = settings.language if "language" in given else None
    files = write_report(
        settings.store, manifest.run_id, settings.reports, series, language, settings.title
    )
    print(printable(f"{files.html}\n{files.workbook}"))
