"""Real folders, buckets and databases get the forecasts; real servers get the messages."""

import io
import logging
import sqlite3
import threading
from contextlib import closing

import pandas as pd
import pytest
import sqlalchemy
from listeners import PASSWORD, bucket, mail_server, postgres_server, webhook
from operating import contents, sales

from prever.flows import run
from prever.flows.cli import main
from prever.tasks.delivery.targets import deliver_run
from prever.tasks.errors import RunFailed, UserError
from prever.tasks.sources import retrying
from prever.tasks.sources.credentials import Credentials
from prever.tasks.store import Store

CHEAP = {"models": "drift", "horizon": 3, "origins": 4}
COLUMNS = ["run_id", "unique_id", "horizon", "forecast", "lo_95"]


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", (0,))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    named = sales().replace({"unique_id": {"item 000": "'; DROP TABLE x; --\\"}})
    run(named, store=folder, job="north", **CHEAP)
    run(sales(2, 41), store=folder, job="north", **CHEAP)
    run(sales(1)[["y"]], store=folder, job="undated", **CHEAP)
    return Store(folder)


def assert_delivered(found, store, manifest):
    final = store.table("forecasts", manifest.run_id).query("model == 'final'")
    found, final = (f.sort_values(COLUMNS, ignore_index=True)[COLUMNS] for f in (found, final))
    pd.testing.assert_frame_equal(found, final, check_dtype=False, rtol=1e-15)


@pytest.fixture(params=["folder", "file", "s3"])
def place(request, tmp_path, monkeypatch):
    """A target, and how to read a file there with the time of its last change."""
    if request.param == "s3":
        with bucket(monkeypatch) as files:
            yield (
                "s3://plans/out",
                lambda name: (files.cat(f"plans/out/{name}"), files.modified(f"plans/out/{name}")),
            )
    else:
        target = str(tmp_path) if request.param == "folder" else tmp_path.as_uri()
        yield target, lambda n: ((tmp_path / n).read_bytes(), (tmp_path / n).stat().st_mtime_ns)


def test_files_are_replaced_by_job_and_left_alone_if_the_same(store, place):
    (target, fetch), (old, new, other) = place, store.runs()
    for manifest in (old, new, other):
        deliver_run(store, manifest, [target])
    for manifest in (new, other):
        for suffix, reader in (("parquet", pd.read_parquet), ("csv", pd.read_csv)):
            content, _ = fetch(f"{manifest.job}/forecasts.{suffix}")
            assert_delivered(reader(io.BytesIO(content)), store, manifest)
    before = fetch("north/forecasts.csv")
    assert b",2023-06-01,1," in before[0]
    deliver_run(store, new, [target])
    assert fetch("north/forecasts.csv") == before


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/plans.db"
    else:
        with postgres_server() as url:
            yield url


def test_a_reader_of_the_table_sees_one_whole_run_of_each_job(store, database):
    old, new, other = store.runs()
    engine = sqlalchemy.create_engine(
        Credentials().fill_url(database), poolclass=sqlalchemy.NullPool
    )
    for manifest in (other, old):
        deliver_run(store, manifest, [database])
    assert_delivered(pd.read_sql("prever_forecasts", engine).query("job == 'north'"), store, old)
    turns = [new, old] * 5 + [new, new]
    writer = threading.Thread(target=lambda: [deliver_run(store, m, [database]) for m in turns])
    writer.start()
    while writer.is_alive():
        seen = pd.read_sql("SELECT run_id FROM prever_forecasts WHERE job = 'north'", engine)
        assert list(seen.run_id) in ([old.run_id] * 9, [new.run_id] * 6)
    rows = pd.read_sql("prever_forecasts", engine)
    for manifest in (new, other):
        assert_delivered(rows[rows.job == manifest.job], store, manifest)
    assert set(rows.ds_number.dropna()) == {41, 42, 43}
    assert rows.ds.min() == pd.Timestamp("2023-06-01")


def test_a_failed_delivery_keeps_the_run_and_is_repeated_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "share").write_text("not mounted")
    with pytest.raises(RunFailed, match=r"deliver to .*share.*published.*prever deliver --run"):
        run(sales(), store="store", deliver=[tmp_path / "share", "sqlite:///plans.db"], **CHEAP)
    with closing(sqlite3.connect("plans.db")) as plans:
        assert plans.execute("SELECT count(*) FROM prever_forecasts").fetchall() == [(9,)]
    (tmp_path / "share").unlink()
    assert main(["deliver", "--store", "store", "--deliver", "share", "--deliver", "a,b"]) == 0
    [manifest] = Store("store").runs()
    for folder in ("share", "a,b"):
        assert_delivered(pd.read_csv(f"{folder}/default/forecasts.csv"), Store("store"), manifest)


def test_a_wrong_target_is_named_without_its_password(tmp_path):
    with pytest.raises(UserError, match=r"nosuch://ana:\*\*\*@db") as raised:
        run(sales(), store=tmp_path, deliver="nosuch://ana:hunter2@db/plans", **CHEAP)
    assert "hunter2" not in str(raised.value)
    assert not any(b"hunter2" in text for text in contents(tmp_path).values() if text)


def test_mail_and_a_webhook_get_the_summary_the_alerts_and_the_report(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    data = sales().replace({"unique_id": {"item 000": "<!channel><b>"}})
    places = {"store": tmp_path / "store", "reports": tmp_path / "reports", **CHEAP}
    run(data[data.ds < data.ds.max()], **places)
    data.loc[39, "y"] *= 3
    with mail_server() as (mail, inbox), webhook() as hook, webhook(500) as broken:
        urls = [broken.url, "nosuch://h00k-s3cret", mail, hook.url]
        run(data, notify=urls, reports_url="https://intranet.example/plans/", **places)
    name = f"{Store(places['store']).latest().run_id}.html"
    [letter], [message] = inbox, hook.messages
    assert letter["Subject"] == message["title"] == "Prever: default, 3 of 3 series forecast"
    assert f"https://intranet.example/plans/{name}" in message["message"]
    assert "- < !channel><b>: " in message["message"] and "95%" in message["message"]
    assert letter.get_body().get_content_type() == "text/plain"
    [attached] = letter.iter_attachments()
    assert attached.get_payload(decode=True) == (places["reports"] / name).read_bytes()
    assert "Notification 1 could not" in caplog.text and "Address 2 of --notify" in caplog.text
    for text in [*filter(None, contents(tmp_path).values()), caplog.text.encode()]:
        assert hook.secret.encode() not in text


def test_a_failure_is_told_once_with_its_cause(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with webhook() as hook:
        assert main(["run", "gone.csv", "--direct", "--job", "sales", "--notify", hook.url]) == 2
    [message] = hook.messages
    assert (message["title"], message["type"]) == ("Prever: sales failed", "failure")
    assert "There is no file gone.csv" in message["message"]
