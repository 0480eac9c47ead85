"""`prever serve`, with a real server, schedule and browser."""

import os
import re
import shutil
import signal
import sqlite3
import threading
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime

import httpx
import pytest
from operating import (
    PATIENCE,
    STAGES,
    execute,
    is_gone,
    isolated,
    sales,
    wait_for,
    write_sales,
)
from service import PASSWORD, USER, Service


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with ExitStack() as stack:
        service = Service(tmp_path_factory.mktemp("service"), stack)
        service.start("--cron", "* * * * * */20")
        yield service


def test_the_api_needs_the_password_and_refuses_other_pages(service):
    assert httpx.post(f"{service.api.url}/flows/filter").status_code == 401
    asked = {"Origin": "http://elsewhere.test", "Access-Control-Request-Method": "POST"}
    reply = httpx.options(f"{service.api.url}/flows/filter", headers=asked)
    assert "access-control-allow-origin" not in reply.headers


def test_mistakes_stop_the_service_from_starting(service, tmp_path):
    for flags, remedy in [
        (["--host", "0.0.0.0"], "PREFECT_SERVER_API_AUTH_STRING"),
        (["--cron", "monthly"], "--cron"),
        ([], "Choose another --port"),
    ]:
        done = execute(
            "prever", "serve", "--port", service.port, *flags, env=isolated(tmp_path), cwd=tmp_path
        )
        assert done.returncode == 2 and remedy in done.stderr and "Traceback" not in done.stderr


def test_the_schedule_fires_and_a_restart_keeps_history_and_one_schedule(service):
    api = service.api
    fired = wait_for(lambda: service.store.runs("monthly"), 1)[0]
    assert fired.scheduled and fired.source == str(service.folder / "sales.csv")
    [first, *_] = api.flow_runs(deployment_id={"any_": [api.deployment("monthly")["id"]]})
    assert first["auto_scheduled"] and api.final_state(first["id"])["type"] == "COMPLETED"

    # Ctrl-C in the middle of a run that has workers.
    many = write_sales(service.folder / "many.csv", 400)
    interrupted = api.start("ad-hoc", input=many, workers=2, job="interrupted")
    wait_for(lambda: re.search("Workers: 2|Failed", service.log.read_text()))
    assert "Failed" not in service.log.read_text()
    family = lambda: service.process.children(recursive=True)  # noqa: E731
    wait_for(
        lambda: any(
            "prever.flows.engines.workers" in p.cmdline() for p in family() if not is_gone(p)
        )
    )
    members = family()
    os.killpg(service.process.pid, signal.SIGINT)
    assert service.process.wait(PATIENCE) == 0
    wait_for(lambda: all(map(is_gone, members)))
    assert not service.store.runs("interrupted")

    service.start("--cron", "30 7 2 * *", "--timezone", "America/Sao_Paulo")
    assert api.state(first["id"])["type"] == "COMPLETED"
    assert api.final_state(interrupted)["type"] in ("CANCELLED", "CRASHED")
    assert len(api.post("deployments/filter")) == 2
    [schedule] = api.deployment("monthly")["schedules"]
    assert schedule["active"] and schedule["schedule"]["timezone"] == "America/Sao_Paulo"
    later = {"after_": datetime.now(UTC).isoformat()}
    times = [
        run["expected_start_time"]
        for run in wait_for(lambda: api.flow_runs(expected_start_time=later))
    ]
    assert len(set(times)) == len(times) and all("-02T10:30" in time for time in times)


@contextmanager
def signed_in(service):
    browser_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if browser_path is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        context = browser.new_context(http_credentials={"username": USER, "password": PASSWORD})
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000 / 3)
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        page.goto(service.url)
        page.locator("input[type=password]").fill(f"{USER}:{PASSWORD}")
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").first.wait_for()
        yield page


def test_a_run_is_started_from_the_form_in_a_browser(service):
    with signed_in(service) as page:
        page.get_by_role("link", name="Deployments").first.click()
        page.get_by_role("link", name="ad-hoc").first.click()
        page.get_by_role("button", name="Run", exact=True).click()
        page.get_by_role("menuitem", name="Custom run").click()
        page.get_by_role("spinbutton", name="Horizon").wait_for()
        page.wait_for_timeout(2000)  # the form is drawn again once its data have loaded
        page.get_by_role("spinbutton", name="Horizon").fill("5")
        page.get_by_role("textbox", name="As of").fill("2022-12")
        page.get_by_role("button", name="Select Language").click()
        page.get_by_role("option", name="pt").click()
        page.get_by_role("option", name="pt").wait_for(state="detached")
        # Waiting inside Playwright also keeps it passing on the page's requests.
        with page.expect_response("**/create_flow_run") as submitted:
            page.get_by_role("button", name="Submit").click()
        assert submitted.value.ok, submitted.value.text()
        run = submitted.value.json()
        base = page.url.partition("/deployments")[0]
        page.goto("about:blank")  # an open page polls, and would slow the run
        assert service.api.final_state(run["id"])["type"] == "COMPLETED", service.log.read_text()
        page.goto(f"{base}/runs/flow-run/{run['id']}")
        page.get_by_text("Completed", exact=True).first.wait_for()
        page.get_by_text("Read 3 series, up to 2022-12-01.").wait_for()
    settings = service.store.latest("ad-hoc").settings
    assert (settings["horizon"], settings["language"], settings["models"]) == (5, "pt", ["drift"])
    tasks = lambda: {task["name"].split()[0] for task in service.api.of_run("task_runs", run["id"])}  # noqa: E731
    wait_for(lambda: tasks() == set(STAGES))
    artifacts = {a["key"]: a["data"] for a in service.api.of_run("artifacts", run["id"])}
    assert artifacts[None] == 100
    assert artifacts["prever-ad-hoc-summary"]
    assert f"({service.url}/prever/reports/" in artifacts["prever-ad-hoc-report"]
    assert str(service.folder / "reports") in artifacts["prever-ad-hoc-report"]


def test_a_workbook_is_uploaded_run_and_its_report_opened_in_a_browser(service, tmp_path):
    workbook = tmp_path / "<b>..plan.xlsx"
    sales(2).rename(columns={"unique_id": "produto"}).to_excel(workbook, index=False)
    with signed_in(service) as page:
        page.goto(f"{service.url}/prever/")
        page.get_by_role("link", name="Upload a file", exact=True).click()
        page.get_by_label("File").set_input_files(workbook)
        page.get_by_role("button", name="Upload").click()
        page.get_by_role("heading", name=workbook.name).wait_for()
        assert "2 series, 80 rows" in page.locator("pre").inner_text()
        page.get_by_label("Horizon").fill("2")
        page.get_by_role("button", name="Start the forecast").click()
        page.wait_for_url("**/flow-run/*")
        address = page.url.partition("?")[0]
        page.goto("about:blank")
        state = service.api.final_state(address.rpartition("/")[2])
        assert state["type"] == "COMPLETED", state["message"]
        page.goto(address)
        link = page.locator("a[href$='/report']").first
        with page.context.expect_page() as opened:
            link.click()
        opened.value.get_by_role("heading", name=workbook.name).wait_for()
        opened.value.locator("canvas").first.wait_for()
    run = service.store.latest("ad-hoc")
    assert (run.n_forecast, run.settings["horizon"]) == (2, 2) and "plan" not in run.source
    for name, start in (("latest", b"<!"), ("latest.xlsx", b"PK")):
        latest = f"{service.url}/prever/jobs/ad-hoc/{name}"
        assert httpx.get(latest).status_code == 401
        reply = httpx.get(latest, auth=(USER, PASSWORD), follow_redirects=True)
        assert run.run_id in reply.url.path and reply.content.startswith(start)


def test_a_run_asked_for_while_the_database_is_busy_is_created_once(service):
    path = service.folder / "home" / "prefect.db"
    wanted = {"id": {"any_": [service.api.deployment("ad-hoc")["id"]]}}
    before = service.api.post("flow_runs/count", deployments=wanted)
    with closing(sqlite3.connect(path, timeout=PATIENCE, check_same_thread=False)) as database:
        database.execute("BEGIN IMMEDIATE")
        release = threading.Timer(8, database.rollback)
        release.start()
        try:
            request = f"deployments/{wanted['id']['any_'][0]}/create_flow_run"
            service.api.post(request, state={"type": "CANCELLED"})
        finally:
            release.join()
    assert service.api.post("flow_runs/count", deployments=wanted) == before + 1


def test_a_bad_value_fails_with_our_message_and_an_event(service):
    run = service.api.start("ad-hoc", models="arma", job="mistaken")
    state = service.api.final_state(run)
    assert state["type"] == "FAILED" and "did you mean 'arima'" in state["message"]
    [event] = wait_for(lambda: service.api.events("prever.run.failed", "mistaken"))
    assert event["payload"]["message"] == state["message"]
    assert "Traceback" not in service.api.logs(run)
