"""Real servers on loopback, which sources are read from and results are sent to."""

import email
import email.policy
import glob
import json
import os
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from operating import PATIENCE, free_port, sales

PASSWORD = "s3cr3t p@ss/word"


@contextmanager
def webhook(status=200):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.messages.append(message)
            server.titles.append(message["title"])
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.titles, server.secret = [], [], "h00k-s3cret"
        server.url = f"json://127.0.0.1:{server.server_port}/{server.secret}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def mail_server():
    """Gives an Apprise URL, and the list of the messages that arrive."""
    from aiosmtpd.controller import Controller

    received = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    server = Controller(Handler(), "127.0.0.1", free_port(), ready_timeout=PATIENCE)
    server.start()
    try:
        yield f"mailto://127.0.0.1:{server.port}?from=prever@example.org&to=a@example.org", received
    finally:
        server.stop()


@contextmanager
def bucket(monkeypatch):
    """An S3-compatible server with the empty bucket `plans`. Gives its file system."""
    import fsspec
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", free_port(), verbose=False)
    server.start()
    variables = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "tests",
        "AWS_SECRET_ACCESS_KEY": "tests",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_MAX_ATTEMPTS": "1",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    files = fsspec.filesystem("s3", skip_instance_cache=True, use_listings_cache=False)
    files.mkdir("plans")
    try:
        yield files
    finally:
        files.rm("plans", recursive=True)
        server.stop()


@contextmanager
def postgres_server():
    """Gives the URL of a database with the table `sales`, its password as a placeholder."""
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
                    copy.write(sales().to_csv(index=False))
            yield f"postgresql+psycopg://ana:${{SALES_PASSWORD}}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "stop", "-m", "immediate")
