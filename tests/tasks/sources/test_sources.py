import base64
import email.utils
import logging
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import duckdb
import pytest
from listeners import PASSWORD, bucket, postgres_server
from operating import PATIENCE, contents, sales
from web import web_server

from prever.flows import run
from prever.tasks.errors import RunFailed, UserError
from prever.tasks.ingest import read_panel
from prever.tasks.settings import Settings
from prever.tasks.sources import read_source, resolve_input, retrying
from prever.tasks.sources import web as downloading
from prever.tasks.sources.credentials import Credentials, move_to_environment, redact
from prever.tasks.sources.guarding import confined

SALES = sales()
CSV = SALES.to_csv(index=False).encode()
DIGEST = read_panel(SALES, Settings()).digest()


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
    with postgres_server() as url:
        yield url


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


HEADER, *LINES = CSV.splitlines(keepends=True)


def page(rows, following=None, header=HEADER, status=200):
    links = {"Link": f'<{following}>; rel="next", </last>; rel="last"'} if following else {}
    return status, links, header + b"".join(rows).rstrip()


def test_pages_are_followed_and_joined(read, monkeypatch):
    monkeypatch.setenv("TOKEN", "abc")
    pages = [page(LINES[:50], "?page=2"), page(LINES[50:51], "/3"), page(LINES[51:], "/4")]
    with web_server([*pages, b""]) as web:
        assert read(f"{web.url}/sales", authorization="Bearer ${TOKEN}") == DIGEST
    paths = ["/sales", "/sales?page=2", "/3", "/4"]
    assert web.requests == [(path, "Bearer abc") for path in paths]


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ([page(LINES[:50], status=206)], "HTTP 206"),
        ([(200, {"Content-Range": "0-49/120"}, page(LINES[:50])[2])], "a range"),
        ([page(LINES[:50], "/2"), page(LINES[50:], header=b"")], "same header line"),
        ([page(LINES[:50], "/2")], "in a circle"),
        ([page(LINES[:9], f"/{n}") for n in range(9)], "beyond 5"),
    ],
)
def test_a_part_is_never_taken_for_the_whole(read, monkeypatch, script, reason):
    monkeypatch.setattr(downloading, "MOST_PAGES", 5)
    with web_server(script) as web, pytest.raises(UserError, match=f"Only a part.*{reason}"):
        read(web.url)


def test_another_server_gets_neither_a_request_for_a_page_nor_the_token(read, monkeypatch):
    monkeypatch.setenv("TOKEN", "abc")
    with web_server([CSV]) as other:
        with web_server([page(LINES, other.url)]) as web, pytest.raises(UserError, match="another"):
            read(web.url)
        with web_server([(302, {"Location": other.url}, b"")]) as web:
            assert read(web.url, authorization="Bearer ${TOKEN}") == DIGEST
    assert other.requests == [("/", None)]


def test_retry_after_may_be_a_date(read, monkeypatch):
    pauses = []
    monkeypatch.setattr(retrying, "time", type("Clock", (), {"sleep": pauses.append}))
    later = email.utils.formatdate(time.time() + 3600, usegmt=True)
    with (
        web_server([(503, {"Retry-After": later}, b"")]) as web,
        pytest.raises(RunFailed) as raised,
    ):
        read(web.url)
    assert pauses == [120] * 3 and raised.value.pause == pytest.approx(3600, abs=PATIENCE)


def test_a_bucket_gives_a_file_a_folder_or_a_glob(read, monkeypatch):
    with bucket(monkeypatch) as files:
        files.pipe_file("plans/all.csv", CSV)
        for year, rows in SALES.groupby(SALES["ds"].dt.year):
            files.pipe_file(f"plans/years/{year}.csv", rows.to_csv(index=False).encode())
        for path in ("all.csv", "years", "years/*.csv"):
            assert read(f"s3://plans/{path}") == DIGEST
        with pytest.raises(UserError, match=r"s3://plans/none\.csv"):
            read("s3://plans/none.csv")


CONFIGURED = Settings(
    input="https://data.example/a.csv?key=${KEY}",
    authorization="Bearer ${TOKEN}",
    deliver="postgresql://ana:${PASSWORD}@db/plans",
    notify="${HOOK}",
)


@pytest.mark.parametrize(
    ("source", "sent"),
    [
        ("https://DATA.example:443/b.csv?key=${KEY}", True),
        ("https://data.example.other.example/a.csv", False),
        ("https://data.example@other.example/a.csv", False),
        ("https://data.example:8443/a.csv", False),
        ("http://data.example/a.csv", False),
    ],
)
def test_an_inherited_authorization_stays_with_its_origin(source, sent):
    asked = CONFIGURED.model_copy(update={"input": source})
    assert bool(confined(asked, CONFIGURED).authorization) == sent


@pytest.mark.parametrize(
    "change",
    [
        {"input": "https://other.example/?k=${KEY}"},
        {"input": "https://data.example/?k=${PASSWORD}"},
        {"deliver": ("postgresql://ana:${PASSWORD}@db/plans?host=other",)},
        {"notify": ("jsons://other.example/${TOKEN}",)},
        {"notify": ("${HOOK}.other.example",)},
    ],
)
def test_a_deployments_credential_is_not_put_into_another_address(change):
    assert confined(CONFIGURED, CONFIGURED) == CONFIGURED
    with pytest.raises(UserError, match="not sent to another"):
        confined(CONFIGURED.model_copy(update=change), CONFIGURED)


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("sales.duckdb", "other.duckdb"):
        with duckdb.connect(name) as database:
            database.from_df(SALES).create("t")
    with closing(sqlite3.connect("sales.sqlite")) as database:
        SALES.to_sql("t", database, index=False)
    SALES.to_csv("sales.csv", index=False)
    return {"duckdb": "sales.duckdb", "sqlite": "sqlite:///sales.sqlite"}


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        ("duckdb", "COPY t TO 'x.csv'; FROM t"),
        ("duckdb", "ATTACH 'other.duckdb' (READ_WRITE); DELETE FROM other.t; FROM t"),
        (
            "duckdb",
            "ATTACH 'other.duckdb' (READ_ONLY false); CREATE TABLE other.u AS FROM t; FROM t",
        ),
        ("duckdb", "ATTACH 'other.duckdb'; CREATE TABLE other.u AS FROM t; FROM t"),
        ("duckdb", "ATTACH 'new.duckdb' (TYPE duckdb); FROM t"),
        ("duckdb", "WITH c AS (COPY t TO 'x.csv') FROM t"),
        ("duckdb", "COPY (PIVOT t ON unique_id USING first(y)) TO 'x.csv'; FROM t"),
        ("duckdb", "EXPORT DATABASE 'out'; FROM t"),
        ("duckdb", "EXPLAIN ANALYZE COPY t TO 'x.csv'"),
        ("duckdb", "EXPLAIN (ANALYZE) COPY t TO 'x.csv'"),
        ("duckdb", "PREPARE p AS COPY t TO 'x.csv'; EXECUTE p; FROM t"),
        ("duckdb", "SET log_query_path = 'x.log'; FROM t"),
        ("duckdb", "PRAGMA enable_profiling = 'json'; PRAGMA profile_output = 'x.json'; FROM t"),
        (
            "duckdb",
            "FROM \"enable_logging\" /**/ (storage = 'file', storage_path = 'logs'); FROM t",
        ),
        ("duckdb", "FROM query('FROM enable_' || 'logging(storage_path = ''logs'')'); FROM t"),
        ("duckdb", "CREATE PERSISTENT SECRET s (TYPE http, BEARER_TOKEN 'x'); FROM t"),
        ("duckdb", "CREATE SECRET s IN local_file (TYPE http, BEARER_TOKEN 'x'); FROM t"),
        ("sqlite", "VACUUM INTO 'copy.sqlite'"),
        ("sqlite", "ATTACH 'new.sqlite' AS new"),
        ("sqlite", "PRAGMA query_only = false; DELETE FROM t; SELECT * FROM t"),
        ("sqlite", "PRAGMA journal_mode = wal"),
        ("sqlite", "WITH one AS (SELECT 1) DELETE FROM t RETURNING *"),
    ],
)
def test_a_query_cannot_write(read, warehouse, tmp_path, kind, query):
    before = contents(tmp_path)
    with pytest.raises(UserError, match=r"read-?only"):
        read(warehouse[kind], query=query)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("kind", "query"),
    [
        ("duckdb", "-- all; copy nothing\nFROM t WHERE unique_id <> '; COPY t TO x';"),
        ("duckdb", "PIVOT t ON unique_id USING first(y)"),
        ("duckdb", "ATTACH 'other.duckdb' AS o; USE o; FROM t"),
        ("duckdb", "ATTACH 'other.duckdb' (READ_ONLY); FROM other.t"),
        ("duckdb", "SET TimeZone = 'UTC'; SET VARIABLE n = 0; FROM t WHERE y > getvariable('n')"),
        ("duckdb", "CREATE TEMP VIEW v AS FROM read_csv('sales.csv'); FROM v"),
        ("duckdb", "WITH query(unique_id, ds, y) AS (FROM t) FROM query"),
        (
            "sqlite",
            "/* ; drop */ WITH a AS (SELECT * FROM [t]) SELECT * FROM a WHERE 'into' <> ';';",
        ),
    ],
)
def test_queries_that_read_are_run(read, warehouse, kind, query):
    assert read(warehouse[kind], query=query) == DIGEST


@pytest.mark.parametrize(
    "query",
    [
        "COMMIT; DELETE FROM sales; COMMIT; SELECT * FROM sales",
        "SET TRANSACTION READ WRITE; DELETE FROM sales; COMMIT",
        "SELECT E'\\''; COMMIT; DELETE FROM sales; COMMIT; --'",
        "SELECT 1 /* /* */ ' */; COMMIT; DELETE FROM sales; COMMIT; --'",
        "SELECT $a$'$a$; COMMIT; DELETE FROM sales; COMMIT; --'",
        "SELECT 1 # 2; COMMIT; DELETE FROM sales; COMMIT",
        "SELECT set_config('transaction_read_only', 'off', true)",
        "WITH gone AS (DELETE FROM sales RETURNING *) SELECT * FROM gone",
        "COPY sales TO 'sales.csv'",
        "DO $$ BEGIN COPY sales TO 'sales.csv'; END $$",
        "SELECT DISTINCT ON (1) lo_export(1, 'x')",
    ],
)
def test_nor_can_one_on_postgresql(postgres, read, monkeypatch, query):
    monkeypatch.setenv("SALES_PASSWORD", PASSWORD)
    with pytest.raises(UserError, match=r"read-only|read-write mode"):
        read(postgres, query=query)
    harmless = "SET search_path = public; SELECT * FROM sales WHERE unique_id <> $$; drop$$;"
    assert read(postgres, query=harmless) == DIGEST
