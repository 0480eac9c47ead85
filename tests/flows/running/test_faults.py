"""Real processes, really killed."""

import multiprocessing
import os
import random
import signal
import time

import psutil
import pytest
from operating import (
    CHEAP,
    PATIENCE,
    assert_same_results,
    contents,
    is_gone,
    main_in_small_batches,
    results,
    started,
    wait_for,
    write_sales,
)

from prever.flows.cli import main
from prever.flows.engines.direct import Engine
from prever.tasks import chain, provenance
from prever.tasks.store import Store, publishing
from prever.tasks.workspace.checkpoints import finished_stages

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs fork and POSIX signals")

N_SERIES = 6


def arguments(folder, source, workers=1):
    places = ["--store", folder / "store", "--reports", folder / "reports"]
    return list(map(str, ["run", source, "--direct", "--workers", workers, *places, *CHEAP]))


def forked(command):
    """Forked from a process that has done the imports, so that a kill lands in the run itself."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["prever.flows.pipeline", "prever.flows.cli.run", "statsmodels.tsa.seasonal"]
    )
    process = context.Process(target=main_in_small_batches, args=(command,))
    process.start()
    return process


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_sales(tmp_path_factory.mktemp("input") / "sales.csv", N_SERIES)


@pytest.fixture(scope="module")
def expected(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("uninterrupted")
    assert main(arguments(folder, source)) == 0
    return results(folder / "store")


def assert_every_run_is_whole(folder, expected):
    store = Store(folder / "store")
    for run in store.runs():
        assert_same_results(results(store.path, run.run_id), expected)
    assert not store.damaged
    return len(store.runs())


def stages_done(folder):
    try:
        checkpoints = list(folder.glob("store/work/*/batches/batch-*/.checkpoint.json"))
        return sum(len(finished_stages(path.parent)) for path in checkpoints)
    except FileNotFoundError:  # published meanwhile
        return 0


def test_twenty_kills_leave_whole_runs_and_the_resumed_result_is_the_same(
    tmp_path, source, expected
):
    rng = random.Random(0)
    work, kills, found_work = tmp_path / "store" / "work", 0, 0

    def count(pattern):
        try:
            return len(list(tmp_path.glob(pattern)))
        except FileNotFoundError:
            return 0

    # Each kill comes a random time after a landmark, so that all parts of a run are hit.
    landmarks = [
        lambda: count("store/work/*"),
        *[lambda: stages_done(tmp_path)] * 3,
        lambda: count("store/work/*/staged/*"),
    ]
    while kills < 20:
        landmark = landmarks[kills % len(landmarks)] if kills < 18 else landmarks[-1]
        before = landmark()
        process = forked(arguments(tmp_path, source))
        wait_for(lambda: landmark() != before or not process.is_alive(), 0.005)  # noqa: B023
        time.sleep(rng.expovariate(1 / 0.05))
        process.kill()
        process.join()
        kills += process.exitcode == -signal.SIGKILL
        found_work += stages_done(tmp_path) > 0
        store = Store(tmp_path / "store")
        assert all(run.n_forecast == N_SERIES for run in store.runs()) and not store.damaged
    assert found_work >= 5
    assert main(arguments(tmp_path, source)) == 0
    assert assert_every_run_is_whole(tmp_path, expected) >= 1
    assert not list(work.glob("*/plan.json"))


def test_two_runs_at_once_and_a_reader_lose_nothing(tmp_path, source, expected):
    runs = [forked(arguments(tmp_path, source)) for _ in range(2)]
    store, readers = Store(tmp_path / "store"), []
    while any(run.is_alive() for run in runs):
        readers.append(store.connect())
        [(rows,)] = readers[-1].execute("SELECT count(*) FROM forecasts").fetchall()
        assert rows % len(expected["forecasts"]) == 0
        time.sleep(0.5)
    assert [run.exitcode for run in runs] == [0, 0]
    assert assert_every_run_is_whole(tmp_path, expected) == 2
    assert len(list((tmp_path / "reports").rglob("*.html"))) == 2


@pytest.fixture
def interrupt(tmp_path, monkeypatch, expected):
    """Runs a command up to the fit stage. Gives the list in which later stages are recorded."""
    stages, real = [], chain.run_once

    def run_once(batch, stage, work):
        stages.append(stage)
        if stages == ["clean", "stationarity", "identify", "fit"]:
            (batch / "weights.half_written.parquet").write_text("torn")
            raise KeyboardInterrupt
        real(batch, stage, work)

    monkeypatch.setattr(chain, "run_once", run_once)
    command = arguments(tmp_path, write_sales(tmp_path / "sales.csv", 2))
    assert main(command) == 130
    assert not Store(tmp_path / "store").runs()
    return command, stages


@pytest.mark.parametrize("change", ["nothing", "input", "settings", "code", "work"])
def test_work_is_reused_only_if_nothing_changed(tmp_path, monkeypatch, interrupt, change):
    command, stages = interrupt
    if change == "input":
        write_sales(tmp_path / "sales.csv", 2, seed=1)
    elif change == "settings":
        command += ["--loss", "absolute"]
    elif change == "code":
        monkeypatch.setitem(provenance.versions(), "source", "edited")
    elif change == "work":
        next(tmp_path.glob("store/work/*/batches/batch-*/series.pickle")).write_bytes(b"")
    assert main(command) == 0
    assert stages[4] == ("fit" if change == "nothing" else "clean")


def test_work_that_an_earlier_release_left_is_passed_over_and_swept(tmp_path, source, expected):
    left = tmp_path / "store" / "work" / "0123456789abcdef"
    batch = left / "batches" / "batch-00000"
    batch.mkdir(parents=True)
    (batch / "series.pickle").write_bytes(b"cprever.tasks.stages.batch\nSeries\n.")
    (batch / ".checkpoint.json").write_text('{"seconds": {"stationarity": 1.0}, "sizes": {}}')
    (left / "plan.json").write_text('{"key": "of other code", "batches": ["batches/batch-00000"]}')
    os.utime(left, (0, 0))
    assert main(arguments(tmp_path, source)) == 0
    assert assert_every_run_is_whole(tmp_path, expected) == 1
    assert not left.exists()


def test_a_lost_worker_is_replaced(tmp_path, source, expected):
    log = tmp_path / "log"
    with started("prever", *arguments(tmp_path, source, workers=2), log=log) as run:
        wait_for(lambda: stages_done(tmp_path), 0.02)
        assert run.children()[0].environ()["OPENBLAS_NUM_THREADS"] == "1"
        run.suspend()
        for worker in run.children():
            worker.kill()
        run.resume()
        assert run.wait(PATIENCE) == 0
    assert "A worker died" in log.read_text()
    assert assert_every_run_is_whole(tmp_path, expected) == 1


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_workers_end_with_the_run(tmp_path, source, expected, how):
    process = forked(arguments(tmp_path, source, workers=2))
    run = psutil.Process(process.pid)
    workers = wait_for(lambda: len(run.children()) == 2 and run.children(), 0.02)
    run.send_signal(how)
    wait_for(lambda: all(map(is_gone, workers)))
    process.join(PATIENCE)
    assert not Store(tmp_path / "store").runs()


def test_a_full_disk_fails_the_run_and_loses_nothing(tmp_path, monkeypatch, capsys):
    """The system refuses to let files grow, first in a batch and then while publishing."""
    resource = pytest.importorskip("resource")

    command = arguments(tmp_path, write_sales(tmp_path / "sales.csv", 2))
    assert main(command) == 0
    published = contents(tmp_path / "store" / "runs")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def without_room(function):
        def limited(*args):
            resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
            try:
                return function(*args)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, limits)

        return limited

    for owner, name in ((chain, "run_once"), (publishing, "publish")):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, without_room(getattr(owner, name)))
            assert main(command) == 1
        assert "The disk is full" in capsys.readouterr().err
        assert contents(tmp_path / "store" / "runs") == published
    monkeypatch.setattr(Engine, "each", None)  # every batch is finished already
    assert main(command) == 0
    first = Store(tmp_path / "store").runs()[0].run_id
    assert assert_every_run_is_whole(tmp_path, results(tmp_path / "store", first)) == 2
