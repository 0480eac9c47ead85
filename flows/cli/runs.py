"""`prever runs`."""

from json import dumps

from ...tasks.settings import FolderOptions
from .options import settings_flags
from .terminal import print_table, say


@settings_flags(FolderOptions, only=["store"])
def runs(*, job: str | None = None, json: bool = False, settings: FolderOptions) -> None:
    """List the runs in the store, oldest first.

    Parameters
    ----------
    job
        List only this job's runs.
    json
        Print their manifests as JSON.
    """
    from ...tasks.store import Store

    store = Store(settings.store)
    found = store.runs(job)
    if json:
        print(dumps([run.model_dump(mode="json", exclude={"tables"}) for run in found], indent=1))
    elif found:
        print_table(
            ["run", "job", "data up to", "series", "forecast", "alerts", "input"],
            [
                (
                    run.run_id,
                    run.job,
                    run.last_period,
                    run.n_series,
                    run.n_forecast,
                    run.tables["alerts"].rows,
                    f"revises {run.revises}" if run.revises else run.source,
                )
                for run in found
            ],
        )
    else:
        say(f"There is no run{f' of job {job!r}' if job else ''} in the store {store.path}.")
