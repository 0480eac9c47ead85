"""Compares a finished run with its job's earlier ones, and writes the alerts."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..hierarchy.nodes import Nodes
from ..store import Store
from ..store.manifest import DamagedRun, standing
from ..tables import table_parts, write_table
from .actuals import arrivals, outside_interval
from .alerts import Alert, alerts_frame, ranked, widespread
from .explaining import highest_first
from .inventory import COLUMNS, Inventory, comings_and_goings, stale_input, stalled
from .overrides import with_overrides
from .references import Reference, References, choose_references
from .revisions import is_rebased, moved_forecast, revised_history
from .snapshot import Snapshot, read_batches
from .watch import Check, follow

log = logging.getLogger("prever.monitor")

# Small batches are compared several at a time, because each reading of the store has a fixed cost.
_GROUP_OBSERVATIONS = 250_000


def write_alerts(
    batches: list[Path],
    store: Path,
    job: str,
    output: Path,
    scheduled: bool,
    input_hash: str,
    nodes: Nodes | None = None,
) -> None:
    """Write `alerts` and `monitoring` into `output`, to be published like one more batch."""
    output.mkdir(parents=True, exist_ok=True)
    opened = Store(store)
    runs = standing(opened.runs(job))
    now = Inventory.of(read_batches(batches, "series", COLUMNS))
    while True:
        for path in (*table_parts(output, "alerts"), *table_parts(output, "monitoring")):
            path.unlink()
        try:
            references = choose_references(opened, runs, now, input_hash, scheduled)
            alerts = _compare(batches, opened, now, references, output)
            break
        except DamagedRun as error:
            # Damage inside a file shows only when it is read, and must not stop this run.
            whole = [run for run in runs if run.run_id not in str(error)]
            if len(whole) == len(runs):
                raise
            log.warning("Skipped. %s", error)
            runs = whole
    ordered = highest_first(ranked(alerts), nodes) if nodes else ranked(alerts)
    write_table(output, "alerts", alerts_frame(ordered), "monitor", now.dated)


def _compare(
    batches: Sequence[Path], store: Store, now: Inventory, references: References, output: Path
) -> list[Alert]:
    alerts = [stale_input(now, references.stale_since)] if references.stale_since else []
    if references.data is None:
        return alerts
    forecast_now: set[str] = set()
    for number, group in enumerate(_groups(batches)):
        current = Snapshot.of_batches(group)
        forecast_now.update(current.forecasts)
        if references.forecasts is None:
            continue
        found, checks = _compare_group(current, store, now, references.forecasts, references.data)
        alerts += found
        frame = pd.DataFrame(checks, columns=["unique_id", *Check._fields])
        write_table(output, "monitoring", frame, f"{number:05}", now.dated)

    ends = _forecast_ends(store, references.data)
    if references.data is references.forecasts:
        _warn_of_unforecast_periods(now, references.data, ends)
    forecast_before = set(ends)
    alerts += comings_and_goings(references.data.inventory, now, forecast_before, forecast_now)
    alerts += stalled(references.data.inventory, now)
    return alerts + widespread(alerts, len(forecast_before | now.accepted.keys()))


def _compare_group(
    current: Snapshot, store: Store, now: Inventory, forecasts: Reference, data: Reference
) -> tuple[list[Alert], list[tuple[object, ...]]]:
    names = current.names
    earlier = Snapshot.of_run(store, forecasts.run_id, names)
    seen = earlier if data is forecasts else Snapshot.of_run(store, data.run_id, names)
    alerts: list[Alert] = []
    rows: list[tuple[object, ...]] = []
    for name in names:
        checks = earlier.checks.get(name, [])
        if name not in now.accepted:
            # A month set aside does not make the monitor forget what it has told.
            rows += [(name, *check) for check in checks]
            continue
        history = current.observed[name]
        subject = now.subject(name, history.level)
        continues = now.shares(forecasts.inventory, name)
        published = earlier.forecasts.get(name) if continues else None
        path = current.forecasts.get(name)
        rebased = bool(published and is_rebased(earlier.observed[name], history, published))
        if now.shares(data.inventory, name):
            scale = float(yardstick.scale[0]) if (yardstick := published or path) else 0.0
            alerts += revised_history(subject, seen.observed[name], history, scale, rebased)
        if rebased or not (continues or name in forecasts.inventory.set_aside):
            continue

        last = now.accepted[name].last
        checks = [check for check in checks if check.ds <= last]
        if published:
            arrived = arrivals(published, history.without(current.special_days.get(name)))
            checks, signals = follow(subject, checks, arrived, history.ds)
            signals += outside_interval(subject, published, arrived)
            final = earlier.overridden.get(name)
            alerts += with_overrides(signals, subject, final, arrived) if final else signals
            if path:
                alerts += moved_forecast(subject, published, path, (earlier, current), arrived)
        rows += [(name, *check) for check in checks]
    return alerts, rows


def _forecast_ends(store: Store, earlier: Reference) -> dict[str, int]:
    paths = store.arrow(
        "forecasts", earlier.run_id, None, ["unique_id", "ds"], pc.field("model") == "final"
    )
    ends = paths.group_by("unique_id").aggregate([("ds", "max")])
    lasts = ends["ds_max"].cast("int64").to_pylist()
    return dict(zip(ends["unique_id"].to_pylist(), lasts, strict=True))


def _warn_of_unforecast_periods(now: Inventory, earlier: Reference, ends: dict[str, int]) -> None:
    outrun = sum(
        now.shares(earlier.inventory, name) and now.accepted[name].last > end
        for name, end in ends.items()
    )
    if outrun:
        log.warning(
            "%d series have new values beyond the horizon of run %s, and those raise no alerts. "
            "Run more often, or set a horizon that spans the time between runs.",
            outrun,
            earlier.run_id,
        )


def _groups(batches: Sequence[Path]) -> Iterator[list[Path]]:
    group: list[Path] = []
    size = 0
    for batch in batches:
        group.append(batch)
        size += sum(pq.read_metadata(part).num_rows for part in table_parts(batch, "observations"))
        if size >= _GROUP_OBSERVATIONS:
            yield group
            group, size = [], 0
    if group:
        yield group
