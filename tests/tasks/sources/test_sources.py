import base64
import glob
import logging
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import duckdb
import pytest
from operating import PATIENCE, contents, free_port, sales
from web import web_server

from prever.flows import run
from prever.tasks.errors import RunFailed, UserError
from prever.tasks.ingest import read_panel
from prever.tasks.settings import Settings
from prever.tasks.sources import read_source, resolve_input, retrying
from prever.tasks.sources.credentials import Credentials, move_to_environment, redact

SALES = sales()
CSV = SALES.to_csv(index=False).encode()
DIGEST = read_panel(SALES, Settings()).digest()
PASSWORD = "s3cr3t p@ss/word"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", (0, 0, 0))

    def digest(source, **more):
        settings = Settings(input=str(source), **more)
        return read_source(settings, settings, settings.store, tmp_path).digest()

    return digest


def test_a_glob_joins_its_files_even_under_a_folder_with_brackets(read, tmp_path, monkeypatch):
    folder = tmp_path / "sales [2024]"
    folder.mkdir()
    for year, rows in SALES.groupby(SALES["ds"].dt.year):
        rows.to_csv(folder / f"{year}.csv", index=False)
    (folder / "~$2020.csv").write_text("held by Excel")
    monkeypatch.chdir(folder)
    assert read(resolve_input("*.csv")) == DIGEST
    assert read(resolve_input("2020.csv")) != DIGEST
    with pytest.raises(UserError, match="No file matches"):
        read("*.xlsx")


def test_passing_faults_of_a_web_server_are_retried(read):
    with web_server([503, "cut", 429, CSV]) as web:
        assert read(f"{web.url}/api/sales") == DIGEST
    assert len(web.requests) == 4


@pytest.mark.parametrize(
    ("entry", "error", "words", "attempts"),
    [
        (404, UserError, "404 Not Found. Check the address", 1),
        (401, UserError, "Check the credentials", 1),
        (b"<html>Sign in</html>", UserError, "^http://ana:.*web page", 1),
        (500, RunFailed, "in 4 attempts: HTTP 500", 4),
        ("trickle", RunFailed, "within 0.3 s", 4),
    ],
)
def test_lasting_faults_of_a_web_server_are_named(read, caplog, entry, error, words, attempts):
    caplog.set_level(logging.INFO)
    with web_server([entry]) as web, pytest.raises(error, match=words) as raised:
        url = web.url.replace("//", "//ana:hunter2@") + "/sales.csv?token=abc123"
        read(url, timeout=0.3 if entry == "trickle" else PATIENCE)
    assert len(web.requests) == attempts or entry == "trickle"
    assert not any(word in str(raised.value) + caplog.text for word in ("hunter2", "abc123"))


def test_credentials_come_from_the_environment(read, monkeypatch):
    with web_server([CSV]) as web:
        url = web.url.replace("//", "//ana:${SALES_PASSWORD}@")
        with pytest.raises(UserError, match="SALES_PASSWORD is not set"):
            read(url)
        monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
        assert read(url) == DIGEST
        with pytest.raises(UserError, match="must name its credential"):
            read(web.url, authorization="Bearer abc123")
    [(_, header)] = web.requests
    assert base64.b64decode(header.split()[1]).decode() == f"ana:{PASSWORD}"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://ana:p%40ss@db:5432/sales", "postgresql://ana:***@db:5432/sales"),
        ("postgresql://ana:p@ss@db/sales", "postgresql://ana:***@db/sales"),
        ("postgresql://ana:a/b@db/sales", "postgresql://ana:***@db/sales"),
        ("postgresql://ana:1234@db/sales", "postgresql://ana:***@db/sales"),
        (
            "postgresql://db/sales?password=x&user=ana",
            "postgresql://db/sales?password=***&user=ana",
        ),
        ("https://t0ken@example.test/a.csv", "https://***@example.test/a.csv"),
        ("https://example.test/?id=7&api_key=abc", "https://example.test/?id=7&api_key=***"),
        ("https://example.test:8443/a.csv?mail=a@b", None),
        ("https://ana:${secret:sales}@example.test/?key=${KEY}", None),
        ("https://${secret:sales}@example.test/", None),
        ("sales?key=1.csv", None),
    ],
)
def test_written_out_credentials_are_hidden(url, shown, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    assert redact(url) == (shown or url)
    assert move_to_environment(url) == (shown or url).replace("***", "${PREVER_CREDENTIAL_1}")
    if shown:
        assert redact(Credentials().fill_url(move_to_environment(url))) == shown


def test_a_duckdb_file_is_read_but_never_written(read, tmp_path):
    path = tmp_path / "sales.db"
    with duckdb.connect(path) as database:
        database.from_df(SALES).create("sales")
    assert read(path, query="FROM sales") == DIGEST
    with pytest.raises(UserError, match="--query"):
        read(path)
    with pytest.raises(UserError, match="read-only"):
        read(path, query="DELETE FROM sales")
    with pytest.raises(RunFailed, match="no answer within"):
        read(path, query="SELECT sum(hash(range)) FROM range(10000000000000)", timeout=0.05)
    hold = f"import duckdb; held = duckdb.connect({str(path)!r}); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", hold], **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(RunFailed, match=r"in 4 attempts.*lock"):
            read(path, query="FROM sales")


def test_sqlite_is_read_through_sqlalchemy(read, tmp_path):
    url = f"sqlite:///{tmp_path / 'sales.sqlite'}"
    with pytest.raises(UserError, match="no SQLite file"):
        read(url, query="SELECT 1")
    with closing(sqlite3.connect(tmp_path / "sales.sqlite")) as database:
        SALES.to_sql("sales", database, index=False)
    assert read(url, query="SELECT * FROM sales") == DIGEST
    with pytest.raises(UserError, match="no such table"):
        read(url, query="SELECT * FROM sails")
    with pytest.raises(UserError, match="read-only"):
        read(url, query="DROP TABLE sales")


@pytest.fixture(scope="module")
def postgres():
    psycopg = pytest.importorskip("psycopg")
    found = [*glob.glob("/usr/lib/postgresql/*/bin/initdb"), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(found[0]).parent, free_port()
    user = "nobody" if os.getuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def call(name, *arguments):
            command = [programs / name, "-D", "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, timeout=PATIENCE)

        call("initdb", "-U", "ana", "--pwfile=password", "--auth=scram-sha-256", "--no-sync")
        call("pg_ctl", "start", "-l", "log", "-t", "600", "-o", f"-h 127.0.0.1 -p {port} -k ''")
        try:
            login = {"user": "ana", "password": PASSWORD, "dbname": "postgres"}
            with psycopg.connect(host="127.0.0.1", port=port, **login) as database:
                database.execute("CREATE TABLE sales (unique_id text, ds date, y numeric)")
                with database.cursor().copy("COPY sales FROM STDIN (FORMAT csv, HEADER)") as copy:
                    copy.write(CSV)
            yield f"postgresql+psycopg://ana:${{SALES_PASSWORD}}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "stop", "-m", "immediate")


def test_a_postgresql_table_feeds_a_run(postgres, tmp_path, monkeypatch):
    monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
    query = "SELECT unique_id, ds::date, y FROM sales WHERE unique_id LIKE 'item%'"
    places = {"store": tmp_path / "store", "reports": tmp_path / "reports"}
    tables = run(postgres, query=query, models="drift", origins=4, **places)
    assert tables["observations"]["y"].tolist() == SALES["y"].tolist()
    assert tables["forecasts"]["unique_id"].nunique() == 3
    assert not any(b"s3cr3t" in text for text in contents(tmp_path).values() if text)


def test_postgresql_faults_are_retried_only_if_they_may_pass(postgres, read, monkeypatch):
    monkeypatch.setenv("SALES_PASSWORD", "wr0ng")
    with pytest.raises(UserError, match="authentication failed") as raised:
        read(postgres, query="SELECT 1")
    assert "wr0ng" not in str(raised.value)
    monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
    with pytest.raises(UserError, match="read-only"):
        read(postgres, query="DELETE FROM sales RETURNING *")
    with pytest.raises(RunFailed, match="no answer within"):
        read(postgres, query="SELECT pg_sleep(600)", timeout=0.2)
    with pytest.raises(RunFailed, match="in 4 attempts"):
        read(postgres, query="SELECT pg_terminate_backend(pg_backend_pid())")
