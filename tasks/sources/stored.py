"""A stored run's own observations, as the input of another run."""

from ..errors import UserError
from ..findings import Finding
from ..ingest import Panel
from ..ingest.panel import Clock, keys_from
from ..store import Store


def stored_panel(store: Store, run_id: str, as_of: str | None) -> Panel:
    run = store.manifest(run_id)
    if as_of not in (None, run.settings.get("as_of")):
        raise UserError(
            "A stored run is read whole, so --as-of does not apply. "
            "Export its observations and run on that file."
        )
    # A hierarchy's totals were no part of the input, and are made again.
    totals = store.table("hierarchy", run_id).query("unique_id != member")["unique_id"]
    observations, regressors, series, key_rows, clocks, events = (
        rows.loc[~rows["unique_id"].isin(totals)].drop(columns="run_id")
        for name in ("observations", "regressors", "series", "keys", "clocks", "events")
        for rows in [store.table(name, run_id)]
    )
    observed = series["unique_id"].isin(observations["unique_id"].unique().tolist())
    read, unread = series.loc[observed], series.loc[~observed]
    return Panel(
        observations.sort_values(["unique_id", "ds"], ignore_index=True),
        regressors.sort_values(["unique_id", "name", "ds"], ignore_index=True),
        dict(zip(read["unique_id"], read["frequency"], strict=True)),
        tuple(
            Finding("error", "set_aside_before", str(reason), str(name))
            for name, reason in zip(unread["unique_id"], unread["reason"], strict=True)
        ),
        run.dated,
        keys_from(key_rows),
        {name: Clock(*clock) for name, *clock in clocks.itertuples(index=False)},
        events,
    )
