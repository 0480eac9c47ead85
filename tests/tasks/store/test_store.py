import json
import os
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from operating import contents

from prever.tasks.errors import UserError
from prever.tasks.schemas import TABLES
from prever.tasks.store import RunInfo, Store, pruning, publishing
from prever.tasks.tables import write_table
from prever.tasks.workspace.folder import Workspace, sweep


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "it's [a] store=*")


@pytest.fixture
def publish(tmp_path, store):
    def publish_run(job="default", dated=True, batches=2, rows=3):
        folders = [tmp_path / f"batch{number}" for number in range(batches)]
        ds = pd.date_range("2020-01-01", periods=rows) if dated else np.arange(rows) + 1
        for number, folder in enumerate(folders):
            folder.mkdir(exist_ok=True)
            y = np.random.default_rng(number).normal(size=rows)
            frame = pd.DataFrame({"unique_id": f"s{number}", "ds": ds, "y": y})
            write_table(folder, "observations", frame, "test", dated)
        run = RunInfo(job=job, dated=dated)
        return publishing.publish(folders, store.path, run, tmp_path, threads=2).run_id

    return publish_run


def test_large_tables_are_cut_into_files_that_read_as_one(store, publish, monkeypatch):
    monkeypatch.setattr(publishing, "_FILE_BYTES", 2_000)
    run_id = publish(batches=7)
    files = store.files("observations", store.manifest(run_id))
    assert 1 < len(files) < 7
    assert pq.read_schema(files[0]).names == ["run_id", "unique_id", "ds", "y"]
    table = store.table("observations")
    assert table["unique_id"].tolist() == [f"s{number}" for number in range(7) for _ in range(3)]
    assert set(table["run_id"]) == {run_id}
    assert len(store.table("observations", unique_ids=["s5", "none"])) == 3
    assert store.connect().sql("SELECT count(*) FROM observations").fetchall() == [(21,)]


def test_an_absent_store_reads_as_empty_and_is_not_created(store):
    assert (store.runs(), store.latest()) == ([], None)
    for table in [*TABLES, "runs", "track_record"]:
        assert store.connect().sql(f"FROM {table}").fetchall() == []
    assert not store.path.exists()


def test_a_store_can_be_moved_and_can_mix_dated_and_undated_runs(store, publish, tmp_path):
    publish("dated")
    publish("undated", dated=False)
    moved = Store(shutil.move(store.path, tmp_path / "moved"))
    counts = "SELECT count(ds), count(ds_number) FROM observations"
    assert moved.connect().sql(counts).fetchall() == [(6, 6)]
    assert moved.connect("undated").sql("SELECT max(ds) FROM observations").fetchall() == [(3,)]


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 4] ^= 0xFF
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [
        lambda run: (run / "manifest.json").unlink(),
        lambda run: (run / "manifest.json").write_text('{"format": 1, "jo'),
        lambda run: (run / "manifest.json").write_text("[]"),
        lambda run: shutil.rmtree(run / "observations"),
        lambda run: os.truncate(run / "observations/0000.parquet", 10),
        lambda run: flip_a_byte(run / "observations/0000.parquet"),
    ],
)
def test_a_damaged_run_is_named_and_skipped(store, publish, caplog, damage):
    first, second, third = publish(), publish(), publish()
    damage(store.folder(second))
    assert [run.run_id for run in store.runs()] == [first, third]
    assert store.previous(third).run_id == first
    assert store.connect().sql("SELECT count(*) FROM observations").fetchall() == [(12,)]
    assert caplog.text.count(second) == 1
    with pytest.raises(UserError, match="is damaged"):
        store.table("observations", second)
    assert pruning.damaged_runs(store) == [second]


def test_damage_deep_in_a_large_file_is_never_read_as_numbers(store, publish):
    whole, run_id = publish(), publish(rows=50_000)
    flip_a_byte(store.folder(run_id) / "observations/0000.parquet")
    with pytest.raises(UserError, match=f"{run_id} is damaged"):
        store.table("observations", run_id)
    assert pruning.damaged_runs(store) == [run_id]
    pruning.remove_run(store, run_id)
    assert os.listdir(store.path / "runs") == [whole]


def test_a_newer_format_is_refused_by_readers_and_by_runs(store, publish):
    from prever.flows import run

    (store.folder(publish()) / "manifest.json").write_text(json.dumps({"format": 2}))
    before = contents(store.path)
    for use in (store.runs, store.connect, lambda: run(pd.DataFrame(), store=store.path)):
        with pytest.raises(UserError, match=r"format 2.*Upgrade Prever"):
            use()
    assert contents(store.path) == before


def test_work_is_taken_over_or_swept_only_once_its_owner_is_gone(store):
    owner, other = Workspace.create(store.path), Workspace.create(store.path)
    (owner.folder / "batch").mkdir()
    owner.save_plan("key", [owner.folder / "batch"])
    os.utime(owner.folder, (0, 0))
    sweep(store.path)
    assert not other.take_over("key")
    owner.release()
    assert not other.take_over("another key")
    assert other.take_over("key") and other.plan() == ("key", [owner.folder / "batch"])
    other.release()
    os.utime(other.folder)
    sweep(store.path)
    assert other.folder.exists()
    os.utime(other.folder, (0, 0))
    sweep(store.path)
    assert not list((store.path / "work").iterdir())
