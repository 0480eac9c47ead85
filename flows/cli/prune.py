"""`prever prune`."""

import sys
from datetime import UTC, date, datetime, time

from ...tasks.errors import UserError
from ...tasks.settings import FolderOptions
from .options import settings_flags
from .terminal import messages, print_table, say


@settings_flags(FolderOptions, only=["store"])
def prune(
    *,
    keep: int | None = None,
    before: str | None = None,
    job: str | None = None,
    damaged: bool = False,
    yes: bool = False,
    settings: FolderOptions,
) -> None:
    """Remove old runs, after showing which. Reports are left alone.

    Parameters
    ----------
    keep
        Keep this many of each job's latest runs. With --before alone, one is kept.
    before
        Remove only runs published before this day (UTC), such as 2024-01-31.
    job
        Remove only this job's runs.
    damaged
        Read every run through, and remove the damaged ones.
    yes
        Do not ask.
    """
    from ...tasks.store import Store, pruning

    by_age = keep is not None or before is not None
    if not (by_age or damaged):
        raise UserError("Say which runs to remove, with --keep N, --before DATE or --damaged.")
    if keep is not None and keep < 0:
        raise UserError(f"Bad value {keep} for --keep: it should be 0 or more.")
    if damaged and job:
        raise UserError("A damaged run's job cannot be told. Use --damaged without --job.")
    store = Store(settings.store)
    old = pruning.old_runs(store, keep, _midnight(before), job) if by_age else []
    doomed = {run.run_id: (run.job, run.last_period) for run in old}
    doomed |= dict.fromkeys(pruning.damaged_runs(store) if damaged else [], ("(damaged)", None))
    if not doomed:
        say("There is nothing to remove.")
        return
    print_table(
        ["run", "job", "data up to", "MB"],
        [
            (id_, *about, round(pruning.size_of(store, id_) / 1e6, 1))
            for id_, about in doomed.items()
        ],
    )
    if not (yes or _confirmed(len(doomed))):
        say("Nothing was removed. Add --yes to remove these runs.")
        return
    for run_id in doomed:
        pruning.remove_run(store, run_id)
    say(f"Removed {len(doomed)} of the store's runs.")


def _midnight(day: str | None) -> datetime | None:
    try:
        return None if day is None else datetime.combine(date.fromisoformat(day), time(), UTC)
    except ValueError:
        raise UserError(f"Bad value {day!r} for --before: write it like 2024-01-31.") from None


def _confirmed(count: int) -> bool:
    try:
        question = f"Remove these runs ({count}) for good? [y/N] "
        return sys.stdin.isatty() and messages.input(question, markup=False).lower() in ("y", "yes")
    except EOFError:
        return False
