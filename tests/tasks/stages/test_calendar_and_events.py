"""Holidays, events, closures, the clock and regressors, from a file to `final` and `drivers`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stages import checks, final, panel_of, run_stages, seasonal

from prever import data
from prever.flows import run
from prever.tasks.errors import UserError
from prever.tasks.ingest import read_panel
from prever.tasks.ingest.events import with_events
from prever.tasks.settings import ReadOptions
from prever.tasks.store import Store

INPUTS = Path(__file__).parents[2] / "inputs"
SHOP = Path(data.__file__).with_name("made_up_shop.csv")
SHOP_EVENTS = SHOP.with_name("made_up_shop_events.csv")


def forecast_of(source, **options):
    tables = run_stages(source, **{"origins": 0, **options})
    return tables["forecasts"].query("model == 'final'").set_index("ds")


def noisy(ds, truth, seed, share=0.03):
    noise = np.random.default_rng(seed).normal(0, share, len(ds))
    return pd.DataFrame({"ds": ds, "y": truth * (1 + noise)})


def test_the_summer_shop_opens():
    path = forecast_of(INPUTS / "summer_shop.csv", horizon=28)
    assert not path.loc[:"2024-04-30", ["forecast", "hi_95"]].any(axis=None)
    np.testing.assert_allclose(path.forecast["2024-05-01":], 200, rtol=0.06)


@pytest.mark.parametrize("months", [(12, 1, 2, 3), (4, 5, 6, 7, 8, 9, 10)])
def test_other_seasons_open_and_close_and_sundays_are_shut(months):
    ds = pd.date_range("2021-01-01", "2024-04-20")
    truth = 80.0 * ds.month.isin(months) * (ds.day_of_week < 6)
    tables = run_stages(noisy(ds, truth, 1)[:-40], horizon=40, origins=0)
    np.testing.assert_allclose(final(tables, "y").forecast, truth[-40:], rtol=0.05)
    assert not final(tables, "y").hi_95[truth[-40:] == 0].any()
    assert "model_failed" not in checks(tables, "y")


def test_the_week_that_holds_christmas():
    path = forecast_of(INPUTS / "christmas_week.csv", horizon=10).forecast
    np.testing.assert_allclose(path[["2024-12-16", "2024-12-23"]], [100, 250], rtol=0.06)


@pytest.mark.parametrize(("anchor", "date"), [("W-SUN", "07-04"), ("W-THU", "02-14")])
def test_the_week_that_holds_another_date(anchor, date):
    ds = pd.date_range("2014-09-01", periods=52 * 9, freq=anchor)
    holds = np.any(
        [(ds + pd.Timedelta(days=k)).strftime("%m-%d") == date for k in range(7)], axis=0
    )
    truth = 100 + 80.0 * holds
    path = forecast_of(noisy(ds, truth, 2)[:-52], horizon=52)
    np.testing.assert_allclose(path.forecast, truth[-52:], rtol=0.07)


def test_the_working_day_follows_the_clock_back():
    path = forecast_of(INPUTS / "clock_change.csv", horizon=24, window=2000).forecast
    assert path.index[path > 60].hour.tolist() == list(range(8, 17))


@pytest.mark.parametrize(
    ("zone", "first", "last", "named"),
    [
        ("America/New_York", "2023-10-20", "2024-03-11", False),
        ("Australia/Sydney", "2024-03-01", "2024-04-08", True),
    ],
)
def test_other_clocks_change_in_the_horizon(zone, first, last, named):
    ds = pd.date_range(first, last, freq="h", tz=zone)
    truth = 20 + 80.0 * ((ds.hour >= 9) & (ds.hour < 15))
    frame = noisy(ds.tz_localize(None) if named else ds, truth, 3)[:-48]
    options = {"data_timezone": zone} if named else {}
    path = forecast_of(frame, horizon=48, models="multiseasonal,theta", **options)
    np.testing.assert_allclose(path.forecast, truth[-48:], rtol=0.15)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    options = {"country": "BR-SP", "events": SHOP_EVENTS, "horizon": 35, "origins": 2, "workers": 1}
    return folder, run(SHOP, store=folder / "store", reports=folder, language="pt", **options)


@pytest.mark.parametrize(("model", "credited"), [("drift", False), ("theta", True)])
def test_a_benchmark_owes_nothing_to_a_regressor(model, credited):
    rng = np.random.default_rng(0)
    price = np.append(rng.uniform(7, 13, 40), 13)
    y = np.append(100 - 4 * price[:40] + rng.normal(size=40), np.nan)
    frame = pd.DataFrame({"ds": pd.date_range("2020", periods=41, freq="MS"), "y": y})
    tables = run_stages(frame.assign(price=price), regressors="price", models=model, origins=0)
    assert ("regressor: price" in {*tables["drivers"].driver}) == credited


def test_drivers_sum_to_the_forecast_and_name_the_causes(shop):
    tables = shop[1]
    path, drivers = final(tables, "sales").set_index("ds").forecast, tables["drivers"]
    np.testing.assert_allclose(drivers.groupby("ds").contribution.sum(), path, atol=1e-9)
    parts = drivers.pivot(index="ds", columns="driver", values="contribution")
    for driver, truth in {"holiday: Good Friday": -0.78, "event: Promotion": 0.35}.items():
        shares = (parts[driver] / (path - parts[driver])).dropna()
        np.testing.assert_allclose(shares, truth, atol=0.05)
    assert "event: Street fair" not in parts
    assert "'Street fair' has never been seen" in checks(tables, "sales")["new_event"]
    assert not {*tables["adjustments"].ds} & {*tables["special_days"].ds}


def test_the_report_says_why_in_the_readers_language(shop):
    page = next(shop[0].rglob("*.html")).read_text("utf-8")
    assert "Sexta-feira Santa: −7" in page and "Feriado ou evento" in page


def test_a_stored_run_repeats_with_its_events(shop):
    store = shop[0] / "store"
    source = f"run:{Store(store).manifest().run_id}"
    quick = {"models": "naive", "origins": 0, "learn": False, "workers": 1}
    again = run(source, store=store, job="again", country="BR-SP", horizon=35, **quick)
    for table in ("events", "special_days", "effects"):
        tables = (each[table].drop(columns="run_id") for each in (again, shop[1]))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_later_values_move_no_effect_in_the_backtest():
    frame = pd.read_csv(SHOP, parse_dates=["ds"])[-800:].reset_index(drop=True)
    frame["visits"] = np.random.default_rng(0).normal(size=800).cumsum()
    frame["sales"] *= np.exp(0.02 * frame.visits)
    changed = frame.copy()
    changed.loc[780:, ["sales", "visits"]] *= [0, -3]

    def earlier(frame):
        options = {"country": "BR-SP", "events": SHOP_EVENTS, "regressors": "visits"}
        tables = run_stages(frame, horizon=40, origins=2, step=21, models="theta,arima", **options)
        return tables["backtest"].drop(columns="y")

    before = earlier(frame)
    assert before.cutoff.nunique() == 2 and before.cutoff.max() < frame.ds[780]
    pd.testing.assert_frame_equal(before, earlier(changed), check_exact=True)


def test_a_first_event_is_no_outlier_and_raises_no_alert(tmp_path):
    y = seasonal(61)
    y[-1] *= 2
    frame, events = panel_of(told=y, untold=y), tmp_path / "events.csv"
    events.write_text("name,ds,unique_id\n=Strike<b>,2015-01-01,told\n")
    for last in ("2014-12", "2015-01"):
        tables = run_stages(frame, as_of=last, events=events, store=tmp_path, models="theta")
    assert {*tables["alerts"].unique_id} == {*tables["adjustments"].unique_id} == {"untold"}


def test_a_proportional_category_and_a_leading_indicator_serve_every_member():
    rng, n = np.random.default_rng(4), 132
    offer, lead = rng.choice(["", "", "flyer", "tv"], n), rng.normal(size=n)
    factor = np.select([offer == "flyer", offer == "tv"], [1.2, 1.6], 1.0)
    truth = 50 * np.exp(0.012 * np.arange(n) + 0.08 * np.roll(lead, 2)) * factor
    frame = noisy(pd.date_range("2010-01-01", periods=n, freq="MS"), truth, 5, 0.01)
    frame = frame.assign(offer=offer, lead=lead, y=frame.y[: n - 6])[2:]
    tables = run_stages(frame, regressors="offer,lead", origins=0)
    paths = tables["forecasts"].pivot(index="ds", columns="model", values="forecast")
    for model in ("final", "arima", "ets", "theta", "ces", "structural"):
        np.testing.assert_allclose(paths[model], truth[-6:], rtol=0.06, err_msg=model)
    slopes = tables["parameters"].query("model == 'ets'").set_index("name").estimate
    found = slopes[["offer=flyer", "offer=tv", "lead (lag 2)"]]
    np.testing.assert_allclose(found, [np.log(1.2), np.log(1.6), 0.08], atol=0.015)


def events_of(tmp_path, text, **options):
    days = pd.date_range("2024-01-01", periods=20)
    frame = pd.concat(
        pd.DataFrame({"city": city, "item": item, "ds": days, "y": np.arange(20.0)})
        for city in ("Rio", "Belém")
        for item in "ab"
    )
    path = tmp_path / "events.csv"
    path.write_bytes(text.encode("cp1252"))
    return with_events(read_panel(frame), path, ReadOptions(**options))


def test_events_are_read_as_people_write_them(tmp_path):
    text = "Calendário\n\nEvento;Início;Fim;City\n"
    text += "Promoção;25/01/2024;02/02/2024;Belém\nGreve;03/01/2024;;\n"
    events = events_of(tmp_path, text).events.fillna("").astype(str)
    assert events.to_numpy().tolist() == [
        ["Belém / a", "Promoção", "2024-01-25", "2024-02-03"],
        ["Belém / b", "Promoção", "2024-01-25", "2024-02-03"],
        ["", "Greve", "2024-01-03", "2024-01-04"],
    ]


@pytest.mark.parametrize(
    ("lines", "span"),
    [
        ("a,2024-01..2024-02,", ["2024-01-01 00:00", "2024-03-01 00:00"]),
        ("a,45296,-", ["2024-01-05 00:00", "2024-01-06 00:00"]),
        ("a,2024-01-05 10:00,2024-01-06", ["2024-01-05 10:00", "2024-01-07 00:00"]),
        ("a,2024-01-05,2024-01-06 10:00", ["2024-01-05 00:00", "2024-01-06 10:00"]),
        ("a,2011-12,\nb,2012-13,\nc,2013-14,", ["2011-01-01 00:00", "2012-01-01 00:00"]),
    ],
)
def test_where_an_event_begins_and_ends(tmp_path, lines, span):
    first = events_of(tmp_path, f"name,ds,end\n{lines}\n").events.iloc[0]
    assert [first.ds, first.until] == list(map(pd.Timestamp, span))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,ds\na,01/02/2024\na,01/03/2024\na,01/04/2024\n", "--date-order"),
        ("name,ds\na,2024-01-02\nb,soon\n", "'soon' on line 3"),
        ("name,ds,end\na,2024-01-09,2024-01-02\n", "line 2 ends before"),
        ("name,ds\n,2024-01-09\n", "line 2 has no name"),
        ("what,when\na,2024-01-09\n", "name and ds"),
        ("name,ds,unique_id\na,2024-01-09,Rio/a\n", "did you mean 'Rio / a'"),
    ],
)
def test_bad_events_are_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        events_of(tmp_path, text)
