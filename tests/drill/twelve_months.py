"""A year against one `prever serve`, with a fault in most months. It takes some minutes, and so
runs only when it is named: `pytest tests/drill/twelve_months.py -s`."""

import resource
import sqlite3
import time
from contextlib import ExitStack, closing, suppress

import psutil
from listeners import webhook
from operating import contents, sales, wait_for
from service import Service
from web import web_server

EVERY_20_SECONDS = "* * * * * */20"
AUDIT = """
    CREATE TABLE deliveries (run_id);
    INSERT INTO deliveries SELECT DISTINCT run_id FROM prever_forecasts;
    CREATE TRIGGER audit AFTER INSERT ON prever_forecasts
    WHEN new.horizon = 1 AND new.unique_id = 'item 000'
    BEGIN INSERT INTO deliveries VALUES (new.run_id); END;
"""


class Year:
    def __init__(self, folder, stack):
        self.script, self.share, self.plans = [404], folder / "share", folder / "plans.db"
        self.web, self.hook = map(stack.enter_context, (web_server(self.script), webhook()))
        self.service = Service(folder, stack)

    def start(self):
        self.service.start(
            *["--cron", EVERY_20_SECONDS, "--wait-for-data", "--deadline", 0.1],
            *["--deliver", self.share, "--deliver", f"sqlite:///{self.plans}"],
            *["--notify", self.hook.url],
            source=f"{self.web.url}/sales.csv?api_key=k3y-of-the-source",
            PREFECT_SERVER_DEPLOYMENTS_CONCURRENCY_SLOT_WAIT_SECONDS="2",
        )

    def release(self, month):
        self.script[:] = [sales(100, 30 + month).to_csv(index=False).encode()]

    def told(self, words):
        """Waits for a message from now on."""
        seen = len(self.hook.messages)
        texts = lambda: (m["title"] + m["message"] for m in self.hook.messages[seen:])  # noqa: E731
        return lambda: wait_for(lambda: any(words in text for text in texts()), 0.05)

    def in_a_stage(self):
        wait_for(lambda: list(self.service.store.path.glob("work/*/plan.json")), 0.02)

    def flow_processes(self):
        children = self.service.process.children()
        with suppress(psutil.NoSuchProcess):
            return [child for child in children if "prefect.engine" in child.cmdline()]

    def usual(self, month):
        self.release(month)

    def killed(self, month):
        told = self.told("crashed")
        self.release(month)
        self.in_a_stage()
        self.service.kill()
        self.start()
        told()

    def stopped(self, month):
        self.release(month)
        self.in_a_stage()
        self.service.stop()
        self.start()

    def run_killed(self, month):
        told = self.told("crashed")
        self.release(month)
        self.in_a_stage()
        self.flow_processes()[0].kill()
        told()

    def source_down(self, month):
        told, self.script[:] = self.told("HTTP 503"), [503]
        told()
        self.release(month)

    def source_late(self, month):
        self.told("no new data")()
        self.release(month)

    def disk_full(self, month):
        """The system refuses to let the run's files grow."""
        told, unlimited = self.told("disk is full"), resource.getrlimit(resource.RLIMIT_FSIZE)
        self.release(month)
        self.in_a_stage()
        [process] = self.flow_processes()
        process.rlimit(resource.RLIMIT_FSIZE, (500, unlimited[1]))
        told()
        process.rlimit(resource.RLIMIT_FSIZE, unlimited)

    def target_down(self, month, meanwhile=lambda: None):
        told, away = self.told("Could not deliver"), self.share.rename(f"{self.share}-away")
        self.share.write_text("not mounted")
        self.release(month)
        told()
        meanwhile()
        self.share.unlink()
        away.rename(self.share)

    def killed_before_delivery(self, month):
        self.target_down(month, self.service.kill)
        self.start()


def test_no_month_is_lost(tmp_path):
    with ExitStack() as stack:
        year = Year(tmp_path, stack)
        api, store = year.service.api, year.service.store
        months = [
            *(
                year.usual,
                year.killed,
                year.stopped,
                year.source_down,
                year.source_late,
                year.usual,
            ),
            *(year.disk_full, year.target_down, year.run_killed, year.killed_before_delivery),
            *(year.usual, year.usual),
        ]
        year.release(1)
        year.start()
        for month, play in enumerate(months, 1):
            began, done = time.monotonic(), year.told("100 of 100 series forecast")
            play(month)
            done()
            assert store.latest().run_id in (year.share / "monthly" / "forecasts.csv").read_text()
            if month == 1:
                with closing(sqlite3.connect(year.plans)) as plans:
                    plans.executescript(AUDIT)
            print(f"{month:2} {play.__name__}: {time.monotonic() - began:.0f} s", flush=True)

        # A person ends the schedule, and cancels the runs that wait for a thirteenth month.
        runs = store.runs()
        assert {api.final_state(run.request_id)["type"] for run in runs} == {"COMPLETED"}
        year.told("no new data")()
        api.post(f"deployments/{api.deployment('monthly')['id']}/pause_deployment")
        for kind in ("SCHEDULED", "RUNNING"):
            for run in api.flow_runs(state={"type": {"any_": [kind]}}):
                api.post(f"flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        wait_for(
            lambda: {run["state_type"] for run in api.flow_runs()} == {"COMPLETED", "CANCELLED"}
        )
        running = {"state": {"type": {"any_": ["RUNNING", "PENDING"]}}}
        assert api.post("task_runs/count", task_runs=running) == 0

    expected = sales(1, 42).ds[30:].dt.strftime("%Y-%m-%d").tolist()
    assert [run.last_period for run in store.runs()] == expected
    with closing(sqlite3.connect(year.plans)) as plans:
        assert plans.execute("SELECT * FROM deliveries").fetchall() == [(r.run_id,) for r in runs]
    assert sum("series forecast" in title for title in year.hook.titles) == 12
    assert sum("crashed" in title for title in year.hook.titles) == 3
    for text in [*filter(None, contents(tmp_path).values()), repr(year.hook.messages).encode()]:
        assert b"k3y-of-the-source" not in text and year.hook.secret.encode() not in text
