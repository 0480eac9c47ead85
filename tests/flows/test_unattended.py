"""A scheduled run waits for what may pass, and is published once."""

import pytest
from listeners import webhook
from operating import sales, write_sales
from web import web_server

from prever.flows import run, unattended
from prever.tasks.errors import RunFailed, UserError
from prever.tasks.sources import retrying
from prever.tasks.store import Store


class Clock:
    """Hours pass at once. `then` has what happens during each pause, in turn."""

    def __init__(self):
        self.pauses, self.then = [], []

    def time(self):
        return 1.8e9 + sum(self.pauses)

    def sleep(self, seconds):
        self.pauses.append(seconds)
        if self.then:
            self.then.pop(0)()


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", ())
    monkeypatch.setattr(unattended, "time", Clock())
    return unattended.time


@pytest.fixture
def scheduled(tmp_path):
    cheap = {"models": "drift", "origins": 4, "store": tmp_path / "store", "scheduled": True}
    return lambda source, **more: run(source, **cheap | more)


def test_a_source_that_stays_down_is_tried_until_the_deadline(clock, scheduled):
    with web_server([503]) as web, webhook() as hook, pytest.raises(RunFailed, match="503"):
        scheduled(web.url, notify=hook.url)
    assert clock.pauses[:7] == [60, 120, 240, 480, 960, 1800, 1800]
    assert sum(clock.pauses) == 12 * 3600 and len(web.requests) == len(clock.pauses) + 1
    assert hook.titles == ["Prever: default is waiting", "Prever: default failed"]


def test_a_source_that_comes_back_is_read_when_it_asked(clock, scheduled):
    script = [(503, {"Retry-After": "4000"}, b""), sales().to_csv(index=False).encode()]
    with web_server(script) as web:
        assert len(scheduled(web.url)["series"]) == 3
    assert clock.pauses == [4000]


@pytest.mark.parametrize(
    ("status", "settings", "error"),
    [
        (503, {"scheduled": False}, RunFailed),
        (503, {"deadline": 0}, RunFailed),
        (404, {}, UserError),
        (401, {"wait_for_data": True}, UserError),
    ],
)
def test_nothing_else_waits(clock, scheduled, status, settings, error):
    with web_server([status]) as web, pytest.raises(error):
        scheduled(web.url, **settings)
    assert not clock.pauses


def test_a_late_input_is_waited_for_and_at_the_deadline_taken_as_it_is(clock, scheduled, tmp_path):
    path = tmp_path / "sales.csv"
    scheduled(write_sales(path))
    clock.then = [path.unlink, lambda: write_sales(path, n_periods=41)]
    assert "stale_input" not in set(scheduled(path, wait_for_data=True)["alerts"].kind)
    assert len(clock.pauses) == 2
    assert "stale_input" in set(scheduled(path, wait_for_data=True, deadline=0.5)["alerts"].kind)
    assert sum(clock.pauses[2:]) == pytest.approx(1800)
    periods = [manifest.last_period for manifest in Store(tmp_path / "store").runs()]
    assert periods == ["2023-04-01", "2023-05-01", "2023-05-01"]


def test_a_delivery_is_tried_again_without_a_second_run(clock, scheduled, tmp_path):
    share = tmp_path / "share"
    share.write_text("not mounted")
    clock.then = [share.unlink]
    scheduled(sales(), deliver=share, reports=tmp_path / "reports")
    [manifest] = Store(tmp_path / "store").runs()
    assert manifest.run_id in (share / "default" / "forecasts.csv").read_text()
    assert len(clock.pauses) == 1 and not list(tmp_path.glob("store/work/*"))
