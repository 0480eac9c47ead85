"""One chain on every engine: direct, Prefect, a Prefect worker and a Dask cluster."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise

import pytest
from hierarchies import shops
from operating import (
    AFTER_LEARN,
    BEFORE_LEARN,
    PATIENCE,
    ROOT,
    Api,
    assert_same_results,
    contents,
    execute,
    free_port,
    is_gone,
    isolated,
    results,
    sales,
    started,
    wait_for,
)
from web import web_server

from prever.flows import run
from prever.tasks.store import Store

SETTINGS = {"models": "theta,drift,boosted", "horizon": 3, "origins": 6}
FLAGS = [f"--{name}={value}" for name, value in SETTINGS.items()]
PANEL = sales(45)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="module")
def api(home):
    port = str(free_port())
    command = [sys.executable, "-m", "prever.flows.service.server", "127.0.0.1", port, home]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=isolated(home), text=True, **pipes) as server:
        assert [server.stdout.readline().strip() for _ in range(2)] == [port, "ready"]
        yield Api(f"http://127.0.0.1:{port}/api")


@pytest.fixture
def place(api, home, tmp_path):
    PANEL.sample(frac=1, random_state=1).to_csv(tmp_path / "shuffled.csv", index=False)
    return {"cwd": tmp_path, "env": isolated(home, PREFECT_API_URL=api.url)}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    store = tmp_path_factory.mktemp("direct")
    run(PANEL, store=store, workers=1, **SETTINGS)
    return results(store)


def test_the_demo_starts_its_own_server_and_ends_clean(tmp_path, home):
    done = execute("prever", "demo", "--models", "drift", cwd=tmp_path, env=isolated(home))
    assert done.returncode == 0, done.stderr
    assert all(line.startswith(("Forecasting", "Compiling")) for line in done.stderr.splitlines())
    assert done.stdout.startswith("Forecast 12 of 12 series")
    assert done.stdout.splitlines()[-1].endswith(".html")
    assert "Traceback" not in (home / "prever-server.log").read_text()
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        last = "SELECT state_type FROM task_run WHERE name = 'report' ORDER BY created DESC LIMIT 1"
        assert database.execute(last).fetchall() == [("COMPLETED",)]


def test_two_workers_on_a_url_with_credentials_match_direct(api, home, place, expected, tmp_path):
    kind = wait_for(
        lambda: api.post("block_types/filter", block_types={"slug": {"any_": ["secret"]}})
    )
    only = {"block_type_id": {"any_": [kind[0]["id"]]}}
    schema = api.post("block_schemas/filter", block_schemas=only)[0]
    ids = {"block_type_id": kind[0]["id"], "block_schema_id": schema["id"]}
    api.post("block_documents/", name="sales-token", data={"value": "t0ken-in-a-block"}, **ids)
    run(PANEL.head(80), job="web", scheduled=True, store=tmp_path / "data/store", **SETTINGS)

    with web_server([503, (tmp_path / "shuffled.csv").read_bytes()]) as web:
        done = execute(
            *["prever", "run", f"{web.url}/sales.csv?api_key=k3y-in-the-url", "--workers", 2],
            *["--authorization", "Bearer ${secret:sales-token}", "--job", "web", "--scheduled"],
            *FLAGS,
            **place,
        )
    assert done.returncode == 0, done.stderr
    assert web.requests[-1] == ("/sales.csv?api_key=k3y-in-the-url", "Bearer t0ken-in-a-block")
    assert_same_results(results(tmp_path / "data/store"), expected)

    [published] = wait_for(lambda: api.events("prever.run.published", "web"))
    assert published["payload"]["n_forecast"] == 45
    assert wait_for(lambda: api.events("prever.alert.stale_input", "web"))
    [flow_run] = [r for r in api.flow_runs() if r["parameters"]["job"] == "web"]
    assert api.edges(flow_run["id"]) == diagram(2)
    assert len({task["task_key"] for task in api.of_run("task_runs", flow_run["id"])}) == 13
    assert "HTTP 503" in api.logs(flow_run["id"])
    assert "prever-web-alerts" in [a["key"] for a in api.of_run("artifacts", flow_run["id"])]
    kept = [*contents(tmp_path).values(), *contents(home).values()]
    for text in [*filter(None, kept), (done.stdout + done.stderr).encode()]:
        assert b"k3y-in-the-url" not in text and b"t0ken-in-a-block" not in text


def test_bad_input_fails_in_prefect_and_in_the_exit_status(api, place, tmp_path):
    (tmp_path / "short.csv").write_text("ds,y\n2020-01-01,1\n")
    done = execute("prever", "run", "short.csv", "--job", "short", *FLAGS, **place)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    [state] = [run["state"] for run in api.flow_runs() if run["parameters"]["job"] == "short"]
    assert state["type"] == "FAILED" and state["message"] in done.stderr
    assert not (tmp_path / "data").exists()


@contextmanager
def cluster(place):
    """The scheduler's address, and two workers with their logs."""
    pytest.importorskip("prefect_dask")
    folder = place["cwd"]
    about, logs = folder / "scheduler.json", [folder / f"worker{n}.log" for n in range(2)]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*command, log):
            return stack.enter_context(started("dask", *command, *local, log=log, **place))

        start("scheduler", "--port", 0, "--scheduler-file", about, log=folder / "dask.log")
        address = json.loads(wait_for(lambda: about.exists() and about.read_text()))["address"]
        workers = [start("worker", address, "--nthreads", 1, "--no-nanny", log=own) for own in logs]
        wait_for(lambda: all("Registered to" in own.read_text() for own in logs))
        yield address, workers, logs


def diagram(n_batches):
    def lane(stages, number):
        return [f"{stage} batch-{number:05}" for stage in stages]

    end = ["monitor", "publish", "report"]
    paths = (
        ["ingest", "validate", *lane(BEFORE_LEARN, n), "learn", *lane(AFTER_LEARN, n), *end]
        for n in range(n_batches)
    )
    return {edge for path in paths for edge in pairwise(path)}


@pytest.mark.parametrize("engine", ["direct", "prefect", "dask"])
def test_a_run_that_is_killed_in_learn_resumes(engine, api, place, expected, tmp_path):
    place["env"] |= {"PYTHONPATH": str(ROOT / "tests/support")}
    calls, hold, log = tmp_path / "calls", tmp_path / "hold", tmp_path / "run.log"
    hold.touch()
    with ExitStack() as stack:
        flags = ["--workers", 2, "--direct"] if engine == "direct" else ["--workers", 2]
        if engine == "dask":
            flags = ["--dask", stack.enter_context(cluster(place))[0]]
        command = [sys.executable, "-c", "import holding; holding.main()", "run", "shuffled.csv"]
        command += [*FLAGS, *flags, "--job", engine]
        with started(*command, log=log, **place) as process:
            wait_for(lambda: calls.exists() or is_gone(process))
            assert not is_gone(process), log.read_text()
        hold.unlink()
        assert not Store(tmp_path / "data/store").runs()
        done = execute(*command, **place)
    assert done.returncode == 0 and "Resuming" in done.stderr, done.stderr
    assert calls.read_text().split() == ["pool", "pool"]
    assert "boosted" in set(expected["backtest"].model)
    assert_same_results(results(tmp_path / "data/store"), expected)
    if engine != "direct":
        last = [run for run in api.flow_runs() if run["parameters"]["job"] == engine][-1]
        edges = api.edges(last["id"])
        assert ("learn", "compare batch-00001") in edges
        assert not any("backtest" in name for edge in edges for name in edge)


def test_dask_with_a_worker_killed_midway_matches_direct(api, place, expected, tmp_path):
    with cluster(place) as (address, workers, logs), ExitStack() as stack:
        command = ["prever", "run", "shuffled.csv", "--dask", address, "--job", "lost", *FLAGS]
        client = stack.enter_context(started(*command, log=tmp_path / "run.log", **place))

        def busy():
            assert client.poll() is None, (tmp_path / "run.log").read_text()
            return [
                w for w, own in zip(workers, logs, strict=True) if "identify b" in own.read_text()
            ]

        wait_for(busy, 0.02)[0].kill()
        assert not Store(tmp_path / "data/store").runs()
        assert client.wait(PATIENCE) == 0, (tmp_path / "run.log").read_text()
    assert max(own.read_text().count("Completed('combine b") for own in logs) == 2
    [flow_run] = [run for run in api.flow_runs() if run["parameters"]["job"] == "lost"]
    assert api.edges(flow_run["id"]) == diagram(2)
    assert_same_results(results(tmp_path / "data/store"), expected)


def test_a_hierarchy_and_its_totals_match_direct_as_prefect_tasks_in_two_workers(place, tmp_path):
    data, asked = shops(), {"hierarchy": "state/shop", "totals": "next-3"}
    data.sample(frac=1, random_state=1).round({"y": 3}).to_csv(tmp_path / "shops.csv", index=False)
    run(data.round({"y": 3}), store=tmp_path / "direct", workers=1, **SETTINGS, **asked)
    flags = [f"--{name}={value}" for name, value in asked.items()]
    done = execute("prever", "run", "shops.csv", "--workers", 2, *FLAGS, *flags, **place)
    assert done.returncode == 0, done.stderr
    tables = ("forecasts", "backtest", "totals", "hierarchy", "reconciliation")
    assert_same_results(*(results(tmp_path / s, None, tables) for s in ("data/store", "direct")))


def test_a_worker_runs_the_deployment_of_prefect_yaml(api, place, tmp_path):
    shutil.copy(ROOT / "prefect.yaml", tmp_path)
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data" / "us_employment.csv", tmp_path / "data")
    api.post("work_pools/", name="prever", type="process", base_job_template={})
    done = execute("prefect", "--no-prompt", "deploy", "--all", **place)
    assert done.returncode == 0, done.stdout + done.stderr
    monthly = api.deployment("monthly")
    assert [entry["schedule"]["cron"] for entry in monthly["schedules"]] == ["0 6 1 * *"]
    assert monthly["parameter_openapi_schema"]["properties"]["as_of"]["title"] == "As of"
    flow_run = api.start("ad-hoc", models="drift", origins=4)
    worker = ["prefect", "worker", "start", "--pool", "prever", "--run-once"]
    done = execute(*worker, cwd=tmp_path.parent, env=place["env"])
    assert api.state(flow_run)["type"] == "COMPLETED", done.stdout + done.stderr
    assert Store(tmp_path / "data/store").latest("ad-hoc").n_forecast == 12
