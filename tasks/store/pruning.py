"""The only code that removes published runs."""

import shutil
from collections import defaultdict
from datetime import datetime

from ..errors import UserError
from .durable import rename
from .manifest import RUNS, DamagedRun, Manifest, standing
from .reading import Store


def old_runs(
    store: Store, keep: int | None, before: datetime | None, job: str | None
) -> list[Manifest]:
    """Runs that are outside each job's latest `keep` and were published before `before`.

    A run that a revision supersedes takes none of those places.
    """
    by_job: dict[str, list[Manifest]] = defaultdict(list)
    for run in store.runs(job):
        by_job[run.job].append(run)
    return [
        run
        for runs in by_job.values()
        for kept in [standing(runs)[::-1][: 1 if keep is None else keep]]
        for run in runs
        if (not kept or run.created < kept[-1].created) and (before is None or run.created < before)
    ]


def damaged_runs(store: Store) -> list[str]:
    """Reads every page of every table, and so finds damage that listing the runs does not."""
    found = []
    for run in store.runs():
        try:
            for table in run.tables:
                for _ in store.stream(table, run):
                    pass
        except DamagedRun:
            found.append(run.run_id)
    return sorted([*store.damaged, *found])


def size_of(store: Store, run_id: str) -> int:
    return sum(path.stat().st_size for path in store.folder(run_id).rglob("*") if path.is_file())


def remove_run(store: Store, run_id: str) -> None:
    """Hide the run in one step first, so that no reader lists half of it."""
    try:
        rename(store.folder(run_id), store.folder(f".removed-{run_id}"))
        for hidden in (store.path / RUNS).glob(".removed-*"):
            shutil.rmtree(hidden)
    except OSError as error:
        raise UserError(
            f"The run {run_id} cannot be removed ({error.strerror}). Check the store's permissions."
        ) from None
