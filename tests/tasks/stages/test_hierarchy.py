"""`--hierarchy` through the whole pipeline, on ragged panels too."""

import numpy as np
import pandas as pd
import pytest
from hierarchies import QUICK, assert_adds_up, shops
from stages import checks, final, run_stages

from prever.flows import run
from prever.flows.cli import main
from prever.tasks.errors import UserError
from prever.tasks.stages import validate

ASKED = {"hierarchy": "state/shop", "totals": "year,next-3", **QUICK}


def ragged():
    """`a` starts late, `b` stopped, `c` has a gap, `e` is late, and `new` cannot be forecast."""
    data = shops()
    shop, ds = data.shop, data.ds
    gone = ((shop == "a") & (ds < "2023-08")) | ((shop == "b") & (ds > "2023-06"))
    gone |= ((shop == "c") & ds.between("2023-03", "2023-05")) | ((shop == "e") & (ds > "2024-01"))
    new = data.tail(1).assign(shop="new")
    return pd.concat([data[~gone], new], ignore_index=True)


@pytest.fixture(scope="module")
def plain():
    return run_stages(shops(), levels=50, **ASKED)


@pytest.fixture(scope="module")
def uneven():
    return run_stages(ragged(), **ASKED)


def history(tables, name):
    return tables["observations"].query("unique_id == @name").set_index("ds").y


def test_the_nodes_and_their_members(plain):
    members = plain["hierarchy"].groupby(["level", "unique_id"]).member.agg(list)
    assert len(members["total", "[Total]"]) == 6
    assert members["state", "[state=South]"] == ["South / d", "South / e"]
    assert members["series", "West / f"] == ["West / f"]
    assert plain["keys"].query("unique_id == '[state=South]'").value.tolist() == ["South"]
    np.testing.assert_allclose(history(plain, "[Total]"), shops().groupby("ds").y.sum())


@pytest.mark.parametrize("panel", ["plain", "uneven"])
def test_everything_adds_up(panel, request):
    tables = request.getfixturevalue(panel)
    assert_adds_up(tables, "forecasts", ["ds"])
    assert_adds_up(tables, "backtest", ["cutoff", "ds"])
    for column in ("observed", "previous", "forecast"):
        assert_adds_up(tables, "totals", ["span", "first_ds"], column)
    parts = tables["drivers"].groupby(["unique_id", "ds"]).contribution.sum()
    own = tables["forecasts"].query("model == 'final'").set_index(["unique_id", "ds"]).forecast
    np.testing.assert_allclose(parts, own.sort_index(), atol=1e-9)


def test_unreconciled_is_what_final_is_without_a_hierarchy():
    """With learning on, the totals would be more series to learn from."""
    plain = run_stages(shops(), levels=50, learn=False, **ASKED)
    alone = run_stages(shops(), levels=50, learn=False, totals="year", **QUICK)
    assert alone["hierarchy"].empty and "unreconciled" not in set(alone["forecasts"].model)
    before = plain["forecasts"].query("model == 'unreconciled' and unique_id == 'North / a'")
    columns = ["forecast", "lo_50", "hi_95"]
    np.testing.assert_array_equal(before[columns], final(alone, "North / a")[columns])
    assert not np.allclose(before.forecast, final(plain, "North / a").forecast)


def test_final_has_its_evidence_once(plain):
    scored = plain["accuracy"].query("horizon == 0 and metric == 'mase'").model.value_counts()
    assert scored["final"] == scored["unreconciled"] == 10
    assert "unreconciled" in set(plain["comparisons"].query("model_a == 'final'").model_b)
    assert plain["reconciliation"].weight.sum() == pytest.approx(1)


def test_a_named_method_is_the_only_one():
    tables = run_stages(shops(), hierarchy="State", reconcile="bottom_up", horizon=2, origins=0)
    rows = tables["forecasts"].query("unique_id == 'North / a'").set_index("model").forecast
    np.testing.assert_array_equal(rows["final"], rows["unreconciled"])
    assert_adds_up(tables, "forecasts", ["ds"])


def test_a_gap_is_no_dip_and_a_stop_is_zero(uneven):
    data = shops()
    true = data[(data.shop != "a") | (data.ds >= "2023-08")]
    true = true[(true.shop != "b") | (true.ds <= "2023-06")].groupby("ds").y.sum()
    total = history(uneven, "[Total]")
    np.testing.assert_allclose(total[:-1], true[:-1], rtol=0.015)
    # Where the missing member is much of a total, the total has a gap too.
    assert np.isnan(total.iloc[-1]) and history(uneven, "[state=North]").isna().sum() == 3
    assert not final(uneven, "North / b")[["forecast", "hi_95"]].to_numpy().any()
    assert "member_stopped" in checks(uneven, "North / b")
    assert final(uneven, "South / e").forecast.min() > 700
    assert uneven["forecasts"].groupby("unique_id").ds.min().nunique() == 1


def test_a_member_that_is_set_aside_is_named(uneven):
    assert "West / new" not in set(uneven["hierarchy"].member)
    [message] = uneven["validation"].query("check == 'left_out_of_totals'").message
    assert "West / new" in message


def assert_same(one, other):
    for table in ("forecasts", "backtest", "totals", "hierarchy", "reconciliation"):
        a, b = (t[table].sort_values(list(t[table]), ignore_index=True) for t in (one, other))
        pd.testing.assert_frame_equal(a, b, check_exact=True)


def test_neither_batches_nor_row_order_matter(uneven, monkeypatch):
    monkeypatch.setattr(validate, "_BATCH_SERIES", 3)
    assert_same(run_stages(ragged().sort_values("y"), **ASKED), uneven)


def test_a_stored_run_is_repeated_without_its_totals(uneven, tmp_path):
    run_id = run(ragged(), store=tmp_path, workers=1, **ASKED)["series"].run_id[0]
    assert_same(run_stages(f"run:{run_id}", store=tmp_path, **ASKED), uneven)


def test_closed_days_stay_zero_and_nothing_turns_negative():
    rng, ds = np.random.default_rng(0), pd.date_range("2024-01-01", periods=140)
    values = {
        "shut": rng.normal(50, 5, 140) * (ds.day_of_week != 6),
        "open": rng.normal(500, 90, 140),
        "rare": rng.poisson(0.2, 140),
        "launched": np.append(np.zeros(134), rng.normal(30, 3, 6)),
    }
    data = pd.concat(pd.DataFrame({"unique_id": k, "ds": ds, "y": y}) for k, y in values.items())
    tables = run_stages(data, hierarchy="unique_id", horizon=7, **QUICK)
    for table in ("forecasts", "backtest"):
        rows = tables[table].query("model == 'final'")
        sundays = rows[(rows.unique_id == "shut") & (rows.ds.dt.day_of_week == 6)]
        assert len(sundays) and not sundays.hi_95.any() and rows.lo_95.min() == 0
    assert_adds_up(tables, "forecasts", ["ds"])


def test_undated_series():
    data = shops(30).assign(ds=np.tile(np.arange(1, 31), 6))
    tables = run_stages(data, hierarchy="state", totals="next-2", **QUICK)
    assert_adds_up(tables, "totals", ["span"])


FAST = {"hierarchy": "state/shop", "models": "drift", "origins": 0, "horizon": 1}


@pytest.mark.parametrize(("subtotal", "grand"), [("Total", "Total"), ("", "Brazil")])
def test_the_inputs_own_totals_are_not_counted_twice(subtotal, grand):
    data = shops()
    states = data.groupby(["state", "ds"], as_index=False).y.sum().assign(shop=subtotal)
    whole = data.groupby("ds", as_index=False).y.sum().assign(state=grand, shop=subtotal)
    tables = run_stages(pd.concat([data, states, whole]).round({"y": 0}), **FAST)
    np.testing.assert_allclose(history(tables, "[Total]"), whole.y, atol=3)
    assert (tables["validation"].check == "own_total").sum() == 4


def test_a_column_named_like_a_remark_is_a_key_when_the_hierarchy_names_it():
    data = shops().rename(columns={"state": "status", "shop": "unique_id"})
    assert "[status=South]" in set(
        run_stages(data, **FAST | {"hierarchy": "status"})["keys"].unique_id
    )


def test_odd_keys():
    data = shops().replace({"state": {"West": ""}, "shop": {"d": "a"}})
    data["unique_id"] = (data.state + data.shop).replace({"Northb": "[Total]"})
    tables = run_stages(data, **FAST)
    assert {"blank_key", "several_parents"} <= set(tables["validation"].check)
    sizes = tables["hierarchy"].unique_id.value_counts()
    assert (sizes["[[Total]]"], sizes["[Total]"], sizes["[[state=(blank)]]"]) == (6, 1, 1)


def one_shop(data, **changed):
    return pd.concat([data, data[data.shop == "f"].assign(**changed)])


def weekly(data):
    starts = {shop: "2020-01-07" if shop == "a" else "2020-01-06" for shop in data.shop}
    return data.assign(
        ds=np.concatenate([pd.date_range(d, periods=50, freq="7D") for d in starts.values()])
    )


@pytest.mark.parametrize(
    ("change", "hierarchy", "cause"),
    [
        (lambda d: d, "stat/shop", "no column 'stat' for --hierarchy. Did you mean 'state'"),
        (lambda d: d, "state//shop", "lacks a column"),
        (lambda d: d, "state*STATE", "names a column twice"),
        (lambda d: d[(d.shop != "a") | (d.ds.dt.month % 3 == 1)], "state", "is quarterly"),
        (weekly, "state", "same dates"),
        (lambda d: d[(d.shop == "a") | (d.ds < "2023")], "state", "--as-of 2022-12"),
        (lambda d: one_shop(d, shop="Sales, total", y=9e3), "state", "totals beside their parts"),
        (lambda d: d.rename(columns={"y": "units"}).assign(cost=d.y / 3), "state", "measures"),
    ],
)
def test_what_cannot_be_summed_is_refused_with_the_cause(change, hierarchy, cause):
    with pytest.raises(UserError, match=cause):
        run_stages(change(shops()), **FAST | {"hierarchy": hierarchy})


def test_check_suggests_the_option(tmp_path, capsys):
    data = shops(12)
    pd.concat([data.assign(product=name) for name in "xy"]).to_csv(tmp_path / "a.csv", index=False)
    assert main(["check", str(tmp_path / "a.csv")]) == 0
    assert "--hierarchy 'state/shop*product'" in capsys.readouterr().out
    (config := tmp_path / "job.toml").write_text('hierarchy = "state"')
    assert main(["check", str(next(tmp_path.glob("*.csv"))), f"--config={config}"]) == 0
    assert "--hierarchy" not in capsys.readouterr().out


def test_a_spike_does_not_become_a_share():
    data = shops()
    spiked = data.assign(y=data.y.mask((data.shop == "c") & (data.ds == "2023-11-01"), 3000.0))
    asked = FAST | {"models": "theta", "reconcile": "recent_shares"}
    usual, after = (final(run_stages(each, **asked), "North / c") for each in (data, spiked))
    assert after.forecast.item() == pytest.approx(usual.forecast.item(), rel=0.05)
