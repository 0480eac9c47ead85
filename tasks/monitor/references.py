"""Choosing the earlier runs to compare with. The newest is often the wrong one: it may have been
a repeat on the same data, or a replay of a month long past."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import NoInput
from ..ingest import Panel
from ..store import Manifest, Store
from .inventory import COLUMNS, Inventory, Reach

# The search ends after this many ordinary runs on earlier data, however old the store is.
_PATIENCE = 12


@dataclass(frozen=True)
class Reference:
    run_id: str
    inventory: Inventory


@dataclass(frozen=True)
class References:
    forecasts: Reference | None = None
    """Whose forecasts the new values are judged by: the run with the latest earlier data."""
    data: Reference | None = None
    """Whose history and series these are compared with: the last look at different data."""
    stale_since: str | None = None
    """The last scheduled run, if this one is scheduled too and has nothing newer."""


def choose_references(
    store: Store, runs: Sequence[Manifest], now: Inventory, input_hash: str, scheduled: bool
) -> References:
    """`runs` are the job's, oldest first."""

    def load(run: Manifest) -> Reference:
        return Reference(
            run.run_id, Inventory.of(store.arrow("series", run.run_id, columns=COLUMNS))
        )

    stale_since = None
    last_scheduled = next((run for run in reversed(runs) if run.scheduled), None)
    if scheduled and last_scheduled:
        reference = load(last_scheduled)
        position = now.against(reference.inventory)
        if position == "level":
            # That run has told what there was to tell about these periods.
            return References(reference, reference, reference.run_id)
        if position == "behind":
            stale_since = reference.run_id

    earlier = level = different = None
    ordinary = 0
    for run in reversed(runs):
        reference = load(run)
        position = now.against(reference.inventory)
        replay = bool(run.settings.get("as_of") or run.repeats)
        if position == "ahead":
            if earlier is None or reference.inventory.against(earlier.inventory) == "ahead":
                earlier = reference
        elif position == "level":
            level = level or reference
        if different is None and run.input_hash != input_hash and position != "behind":
            # A run on the same periods, or on other series, counts only if it came last.
            different = reference if position != "ahead" and earlier is None else None
        ordinary += position in ("ahead", "unrelated") and not replay
        if ordinary == _PATIENCE:
            break
    return References(earlier or level, different or earlier or level, stale_since)


def check_advanced(panel: Panel, store: Store, job: str) -> None:
    """Raises NoInput where the monitor would call the input stale."""
    last = next((run for run in reversed(store.runs(job)) if run.scheduled), None)
    if last is None:
        return
    rows = panel.observations.drop_duplicates("unique_id", keep="last")
    ends = zip(rows["unique_id"], rows["ds"].astype("int64"), strict=True)
    reaches = {name: Reach(panel.frequencies[name], end) for name, end in ends}
    before = Inventory.of(store.arrow("series", last.run_id, columns=COLUMNS))
    if Inventory(reaches, frozenset(), panel.dated).against(before) in ("level", "behind"):
        raise NoInput(f"The input has no new data since the scheduled run {last.run_id}.")
