"""Three shops whose sales follow known coefficients."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hierarchies import assert_adds_up

from prever.flows import run
from prever.tasks.errors import UserError
from prever.tasks.store import Store

N, AHEAD = 96, 6
MONTHS = pd.date_range(end="2024-06-01", periods=N + AHEAD, freq="MS")
SCENARIOS = """scenario,ds,end,unique_id,price,Fair,offer,flat
dearer,2024-01,2024-03,,12,,,
dearer,2024-01,2024-03,a,11,,,
<b>fair</b>,2024-02,,[Total],,yes,,
<b>fair</b>,2024-05,,,,0,,
tv,2024-01,,a,,,TV,
wild,2024-01,,a,40,,,2
"""


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("shops"), np.random.default_rng(3)
    price = np.append(rng.uniform(7, 13, N), [10.0] * AHEAD)
    offer = np.append(rng.choice(["none", "tv"], N, p=[0.7, 0.3]), ["none"] * AHEAD)
    fair = np.append(rng.random(N) < 0.15, np.arange(AHEAD) == 4)
    noise = rng.normal(size=(3, N + AHEAD))
    sales = {
        "a": 35 - 4 * price + 25 * fair + 9 * (offer == "tv") + noise[0],
        "b": 500 * np.exp(-0.2 * price + 0.01 * noise[1]),
        "c": -3 * np.roll(price, 2) + noise[2],
    }
    known = np.arange(N + AHEAD) < N
    shared = {"ds": MONTHS, "price": price, "offer": offer, "flat": 1.0}
    data = pd.concat(
        pd.DataFrame({"unique_id": name, "y": np.where(known, y, np.nan), **shared})
        for name, y in sales.items()
    )
    pd.DataFrame({"name": "Fair", "ds": MONTHS[fair]}).to_csv(folder / "events.csv", index=False)
    (file := folder / "scenarios.csv").write_text(SCENARIOS)
    tables = run(
        data,
        **{"models": "naive,drift", "origins": 0, "learn": False, "season": 1},
        **{"regressors": "price,offer,flat", "events": folder / "events.csv", "scenarios": file},
        **{"hierarchy": "unique_id", "totals": "quarter", "store": folder, "reports": folder},
    )
    return SimpleNamespace(folder=folder, tables=tables, id=Store(folder).latest().run_id)


def paths(tables, name, scenario, column="forecast"):
    base = tables["forecasts"].query("unique_id == @name and model == 'final'")
    other = tables["scenarios"].query("unique_id == @name and scenario == @scenario")
    return base[column].to_numpy(), other[column].to_numpy()


@pytest.mark.parametrize(
    ("name", "scenario", "driver", "truth", "change"),
    [
        ("a", "dearer", "regressor: price", -4, [1, 1, 1, 0, 0, 0]),
        ("b", "dearer", "regressor: price", -0.2, [2, 2, 2, 0, 0, 0]),
        ("c", "dearer", "regressor: price", -3, [0, 0, 2, 2, 2, 0]),
        ("a", "<b>fair</b>", "event: Fair", 25, [0, 1, 0, 0, -1, 0]),
        ("a", "tv", "regressor: offer=tv", 9, [1, 0, 0, 0, 0, 0]),
    ],
)
def test_a_scenario_moves_the_forecast_by_the_estimated_effect(
    shops, name, scenario, driver, truth, change
):
    base, other = paths(shops.tables, name, scenario)
    moved = np.log(other / base) if name == "b" else other - base
    effects = shops.tables["effects"].query("unique_id == @name and driver == @driver")
    estimate, error = effects.estimate.item(), effects.std_error.item()
    np.testing.assert_allclose(moved, estimate * np.array(change), atol=1e-9)
    assert abs(estimate - truth) < 2 * error < 0.1 * abs(truth)


def test_over_many_draws_the_move_is_the_true_one_within_its_standard_error(tmp_path):
    rng, draws, months = np.random.default_rng(0), 30, MONTHS[-49:]
    price = np.column_stack([rng.uniform(7, 13, (draws, 48)), np.full(draws, 10)])
    y = 40 - 4 * price + rng.normal(size=price.shape) + np.append(np.zeros(48), np.nan)
    names = np.repeat([f"s{n:02}" for n in range(draws)], len(months))
    data = {"unique_id": names, "ds": np.tile(months, draws), "y": y.flat, "price": price.flat}
    (file := tmp_path / "dearer.csv").write_text("scenario,ds,price\ndearer,2024-06,12\n")
    quick = {"models": "naive", "origins": 0, "learn": False, "season": 1, "workers": 1}
    tables = run(pd.DataFrame(data), regressors="price", scenarios=file, **quick)
    base = tables["forecasts"].query("model == 'final'").forecast.to_numpy()
    errors = 2 * tables["effects"].query("lag == 0").std_error.to_numpy()
    z = (tables["scenarios"].forecast.to_numpy() - base - 2 * -4) / errors
    # Each bound is what 30 standard normal draws meet 95 times in 100.
    assert 15 <= np.sum(np.abs(z) < 1) <= 25 and abs(z.mean()) < 0.36
    assert 0.74 < z.std(ddof=1) < 1.26


def test_scenarios_add_up_across_series_and_over_time(shops):
    assert_adds_up(shops.tables, "scenarios", ["scenario", "ds"])
    rows = shops.tables["scenarios"]
    sums = rows.groupby(["unique_id", "scenario", rows.ds.dt.quarter]).forecast.sum()
    totals = shops.tables["scenario_totals"].sort_values(["unique_id", "scenario", "first_ds"])
    np.testing.assert_allclose(totals.forecast, sums)


def test_limits_scale_and_carry_the_doubt_in_the_effect(shops):
    def widths(name, scenario):
        lo, hi = (np.array(paths(shops.tables, name, scenario, c)) for c in ("lo_80", "hi_80"))
        return hi - lo

    (base, other), error = widths("a", "wild"), shops.tables["effects"].std_error
    own = shops.tables["effects"].eval("unique_id == 'a' and driver == 'regressor: price'")
    assert other[0] == pytest.approx(np.hypot(base[0], 2 * 1.28155 * 30 * error[own].item()), 0.01)
    assert (other[1:] == base[1:]).all()
    base, other = widths("b", "dearer")
    assert other[0] / base[0] == pytest.approx(np.exp(-0.4), 0.02)


def test_the_report_warns_and_claims_no_cause(shops):
    found = shops.tables["validation"].query("check.str.startswith('scenario')")
    assert sorted(zip(found.unique_id, found.check, strict=True)) == [
        ("a", "scenario_dropped"),
        ("a", "scenario_range"),
        ("b", "scenario_dropped"),  # the fair does nothing for these two
        ("c", "scenario_dropped"),
    ]
    page = next(shops.folder.glob("*.html")).read_text("utf-8")
    assert "outside the range that was seen" in page and "not proof of cause" in page
    assert "[Total] under each scenario" in page.partition('id="overview"')[0]
    assert "&lt;b&gt;fair" in page and "<b>fair" not in page


def test_revisions_keep_what_they_are_not_given(shops, tmp_path):
    (file := tmp_path / "file.csv").write_text("unique_id,ds,value\na,2024-01,100\n")
    first = run(f"run:{shops.id}", store=shops.folder, overrides=file)
    was, moved = paths(shops.tables, "a", "dearer")
    assert paths(first, "a", "dearer")[1][0] == pytest.approx(100 + moved[0] - was[0])
    assert len(first["validation"]) == len(shops.tables["validation"])
    file.write_text("scenario,ds,price\nsame,2024-01,10\n")
    second = run(f"run:{first['series'].run_id[0]}", store=shops.folder, scenarios=file)
    base, same = paths(second, "a", "same")
    assert base[0] == 100 and (same == base).all() and len(second["overrides"]) == 2
    assert set(second["assumptions"].scenario.dropna()) == {"same"}


def test_a_repeat_keeps_the_scenarios(shops):
    stored = Store(shops.folder).manifest(shops.id).settings
    kept = ("models", "origins", "learn", "season", "regressors", "hierarchy")
    source = f"run:{shops.id}"
    again = run(
        source, store=shops.folder, job="again", scenarios=source, **{k: stored[k] for k in kept}
    )
    assert Store(shops.folder).latest().revises is None
    np.testing.assert_allclose(again["scenarios"].forecast, shops.tables["scenarios"].forecast)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prize\nx,2024-01,1", "'prize' is no regressor or event .* nearest name is 'price'"),
        ("price\nx,2024-01,+10%", "line 2 could be a value or a change"),
        ("price\nx,2024-01,1\nx,2024Q1,2", "Lines 2 and 3 contradict"),
        ("offer\nx,2024-01,radio", "unknown category 'radio'"),
        ("Fair\nx,2024-01,3", "1 where it takes place"),
    ],
)
def test_bad_scenarios_are_refused(shops, tmp_path, text, message):
    (file := tmp_path / "bad.csv").write_text(f"scenario,ds,{text}\n")
    with pytest.raises(UserError, match=message):
        run(f"run:{shops.id}", store=shops.folder, scenarios=file)
