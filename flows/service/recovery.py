"""Puts right what a crash or a stop left behind, so that no scheduled run is lost.

Prefect never notices that a run's process is gone with its runner. The run would stay Running and
keep its concurrency slot, since the leases that expire slots live in the server's memory.
"""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.states import Cancelled, Crashed, Failed, Scheduled

from .events import announce_crash

_RESUMING = "AwaitingResume"
_MOST_CRASHES = 5
_RECENT = timedelta(days=1)  # older crashes are history, such as those from before an upgrade


def close_abandoned_runs(monthly: UUID, ad_hoc: UUID) -> None:
    """At the service's start, when none of its runs can be alive."""
    with get_client(sync_client=True) as client:
        for run in _runs(client, [monthly, ad_hoc], ["PENDING", "RUNNING", "CANCELLING"]):
            if run.state and run.state.is_cancelling():
                state = Cancelled(message="Cancelled before the service ended.")
            else:
                resumes = " It resumes now." if run.deployment_id == monthly else ""
                state = Crashed(message=f"The service died while this run was going.{resumes}")
            client.set_flow_run_state(run.id, state, force=True)
            _close_tasks(client, run)
            if state.is_crashed():
                announce_crash(None, run, state)
        if limit := client.read_deployment(monthly).global_concurrency_limit:
            free = GlobalConcurrencyLimitUpdate(active_slots=0)
            client.update_global_concurrency_limit(limit.name, free)


def resume_crashed_runs(monthly: UUID, stopping: bool = False) -> None:
    """Schedule them again. A stop is no fault of the run's, and does not count against it."""
    since = {"after_": datetime.now(UTC) - _RECENT}
    with get_client(sync_client=True) as client:
        for run in _runs(client, [monthly], ["CRASHED"], end_time=since):
            _close_tasks(client, run)
            crashes = 1 + sum(s.name == _RESUMING for s in client.read_flow_run_states(run.id))
            if stopping:
                message = "The service was stopped. The run resumes when it starts."
                state = Scheduled(
                    scheduled_time=run.expected_start_time, name="AwaitingRestart", message=message
                )
            elif crashes < _MOST_CRASHES:
                state = Scheduled(scheduled_time=run.expected_start_time, name=_RESUMING)
            else:
                state = Failed(
                    message=f"Given up after {crashes} crashes. Memory may have run out."
                )
                announce_crash(None, run, state)
            client.set_flow_run_state(run.id, state, force=True)


def _runs(
    client: SyncPrefectClient, deployments: Sequence[UUID], states: Sequence[str], **more: Any
) -> list[FlowRun]:
    wanted = {"deployment_id": {"any_": deployments}, "state": {"type": {"any_": states}}, **more}
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))


def _close_tasks(client: SyncPrefectClient, run: FlowRun) -> None:
    wanted = {
        "flow_run_id": {"any_": [run.id]},
        "state": {"type": {"any_": ["PENDING", "RUNNING"]}},
    }
    for task in client.read_task_runs(task_run_filter=TaskRunFilter.model_validate(wanted)):
        client.set_task_run_state(task.id, Crashed(message="Its run ended."), force=True)
