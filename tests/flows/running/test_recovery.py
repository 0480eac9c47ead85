"""`prever serve`, killed and stopped. `tests/drill` plays a whole year of such faults."""

from contextlib import ExitStack

from listeners import webhook
from operating import contents, sales, wait_for
from service import Service
from web import web_server


def test_a_scheduled_run_outlasts_a_kill_a_stop_and_its_source_but_not_a_person(tmp_path):
    script = [503]
    with ExitStack() as stack:
        service = Service(tmp_path, stack)
        web, other = (stack.enter_context(web_server(s)) for s in (script, [404]))
        hook, api = stack.enter_context(webhook()), service.api

        def start():
            flags = ["--deadline", 0.2, "--authorization", "Bearer ${TOKEN}", "--notify", hook.url]
            service.start(*flags, source=f"{web.url}/sales.csv", TOKEN="t0ken-for-one-host")

        def states(run):
            return [state["name"] for state in api.get("flow_run_states/", flow_run_id=run)]

        start()
        month, ad_hoc = api.start("monthly"), api.start("ad-hoc", input=other.url)
        assert api.final_state(ad_hoc)["type"] == "FAILED"
        wait_for(lambda: api.state(month)["name"] == "Waiting")
        assert other.requests == [("/", None)] and web.requests[0][1].endswith("one-host")
        service.kill()

        start()
        assert "Crashed" in states(month) and "Prever: monthly crashed" in hook.titles
        wait_for(lambda: api.state(month)["type"] == "RUNNING")
        cancelled = api.start("monthly")
        api.post(f"flow_runs/{cancelled}/set_state", state={"type": "CANCELLING"})
        service.stop()

        script[:] = [sales().to_csv(index=False).encode()]
        start()
        assert api.final_state(month)["type"] == "COMPLETED" and "AwaitingRestart" in states(month)
        assert api.state(cancelled)["type"] == "CANCELLED"
        assert [run.request_id for run in service.store.runs()] == [month]
        assert sum("crashed" in title for title in hook.titles) == 1
        assert {"Prever: monthly is waiting", "Prever: ad-hoc failed"} < set(hook.titles)
        assert f"{service.url}/prever/reports/" in hook.messages[-1]["message"]
    for text in [*filter(None, contents(tmp_path).values()), repr(hook.messages).encode()]:
        assert b"t0ken-for-one-host" not in text and hook.secret.encode() not in text
