"""Small inputs, and ways to run the commands on them."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from prever.tasks.store import Store

ROOT = Path(__file__).parents[2]
PATIENCE = 240
BEFORE_LEARN = ["clean", "stationarity", "identify", "fit", "backtest"]
AFTER_LEARN = ["compare", "combine"]
STAGES = [
    "ingest",
    "validate",
    *BEFORE_LEARN,
    "learn",
    *AFTER_LEARN,
    "monitor",
    "publish",
    "report",
]
CHEAP = ["--models", "drift", "--horizon", "3", "--origins", "4"]


def sales(n_series=3, n_periods=40, seed=0):
    rng = np.random.default_rng(seed)
    t = np.arange(n_periods)
    return pd.concat(
        pd.DataFrame(
            {
                "unique_id": f"item {i:03}",
                "ds": pd.date_range("2020-01-01", periods=n_periods, freq="MS"),
                "y": (100 + i + t + 9 * np.sin(t * np.pi / 6) + rng.normal(size=n_periods)).round(
                    3
                ),
            }
        )
        for i in range(n_series)
    ).reset_index(drop=True)


def write_sales(path, *args, **kwargs):
    sales(*args, **kwargs).to_csv(path, index=False)
    return str(path)


def results(store, run_id=None, tables=("forecasts", "backtest", "weights", "mcs", "accuracy")):
    store = Store(store)
    frames = {name: store.table(name, run_id).drop(columns="run_id") for name in tables}
    return {
        name: frame.sort_values(list(frame.select_dtypes(exclude="float")), ignore_index=True)
        for name, frame in frames.items()
    }


def assert_same_results(found, expected):
    assert len(expected["forecasts"])
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(found[name], frame, rtol=1e-9, atol=1e-9, obj=name)


def contents(folder):
    """Every path under a folder, with the bytes of each file."""
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def main_in_small_batches(arguments):
    from prever.flows.cli import main
    from prever.tasks.stages import validate

    validate._BATCH_SERIES = 2
    # A shell's background job ignores Ctrl-C, and its children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.exit(main(arguments))


def program(name):
    """A console script of the environment that runs the tests."""
    return shutil.which(name, path=Path(sys.executable).parent) or name


def isolated(home, **variables):
    """An environment that knows nothing of the developer's own Prefect."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    return {**kept, "PREFECT_HOME": str(home), "DO_NOT_TRACK": "1", **variables}


def execute(*command, **options):
    return subprocess.run(
        [program(command[0]), *map(str, command[1:])],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=PATIENCE,
        **options,
    )


@contextmanager
def started(*command, log, **options):
    """A process that is gone afterwards, with everything that it started."""
    with open(log, "a") as output:
        process = psutil.Popen(
            [program(command[0]), *map(str, command[1:])],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait(PATIENCE)


def wait_for(condition, pause=0.2):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Api:
    """Prefect's REST API, without importing Prefect into the tests' own process."""

    def __init__(self, url, auth=None):
        self.url, self.auth = url, auth

    def post(self, path, **body):
        import httpx

        reply = httpx.post(f"{self.url}/{path}", json=body, auth=self.auth, timeout=PATIENCE)
        return reply.raise_for_status().json() if reply.content else None

    def get(self, path, **query):
        import httpx

        reply = httpx.get(f"{self.url}/{path}", params=query, auth=self.auth, timeout=PATIENCE)
        return reply.raise_for_status().json()

    def deployment(self, name):
        [found] = self.post("deployments/filter", deployments={"name": {"any_": [name]}})
        return found

    def start(self, deployment, **parameters):
        path = f"deployments/{self.deployment(deployment)['id']}/create_flow_run"
        return self.post(path, parameters=parameters)["id"]

    def flow_runs(self, **condition):
        return self.post("flow_runs/filter", flow_runs=condition, sort="EXPECTED_START_TIME_ASC")

    def state(self, flow_run):
        return self.flow_runs(id={"any_": [flow_run]})[0]["state"]

    def final_state(self, flow_run):
        ends = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        wait_for(lambda: self.state(flow_run)["type"] in ends, 0.5)
        return self.state(flow_run)

    def of_run(self, kind, flow_run):
        return self.post(f"{kind}/filter", flow_runs={"id": {"any_": [flow_run]}})

    def edges(self, flow_run):
        """The pairs of task names that the UI joins, once the run's last task is recorded."""
        wait_for(lambda: "report" in [task["name"] for task in self.of_run("task_runs", flow_run)])
        tasks = self.of_run("task_runs", flow_run)
        names = {task["id"]: task["name"] for task in tasks}
        return {
            (names[before["id"]], task["name"])
            for task in tasks
            for inputs in task["task_inputs"].values()
            for before in inputs
        }

    def logs(self, flow_run):
        lines = self.post("logs/filter", logs={"flow_run_id": {"any_": [flow_run]}})
        return "\n".join(line["message"] for line in lines)

    def events(self, name, job):
        wanted = {"event": {"prefix": [name]}, "resource": {"id": [f"prever.job.{job}"]}}
        return self.post("events/filter", filter=wanted)["events"]
