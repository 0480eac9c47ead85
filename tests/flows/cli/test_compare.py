import json

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS
from reference import R_RESULTS, REFERENCE

from prever.flows.cli import main

NILE = REFERENCE / "Nile_forecasts.csv"
R_CASES = [c for c in R_RESULTS["Nile_forecasts_diebold_mariano"] if c["variance"] == "acf"]


@pytest.fixture
def compare(capsys, tmp_path):
    def run(source, *flags):
        if isinstance(source, pd.DataFrame):
            source.to_csv(tmp_path / "forecasts.csv", index=False)
            source = tmp_path / "forecasts.csv"
        status = main(["compare", str(source), *map(str, flags)])
        return status, *capsys.readouterr()

    return run


def tables(outcome):
    status, out, err = outcome
    assert status == 0, err
    return {name: pd.DataFrame(rows) for name, rows in json.loads(out).items()}


@pytest.mark.parametrize("case", R_CASES)
def test_diebold_mariano_agrees_with_r(compare, case):
    loss = "squared" if case["power"] == 2 else "absolute"
    rows = tables(compare(NILE, "--json", "--horizon", case["h"], "--loss", loss))["comparisons"]
    row = rows.set_index(["test", "model_a", "model_b"]).loc[
        "diebold_mariano", case["a"], case["b"]
    ]
    assert (row.statistic, row.p_value) == pytest.approx((case["statistic"], case["p"]), abs=1e-7)


def test_the_confidence_set_agrees_with_arch(compare):
    frame = pd.read_csv(NILE, index_col="ds")
    theirs = MCS(frame.drop(columns="y").sub(frame.y, axis=0) ** 2, 0.1, 5000, seed=0)
    theirs.compute()
    found = tables(compare(NILE, "--json"))
    ours = found["mcs"].set_index("model").p_value.to_dict()
    assert ours == pytest.approx(theirs.pvalues.Pvalue.to_dict(), abs=0.025)
    assert found["weights"].groupby("method").weight.sum().to_numpy() == pytest.approx(1)
    assert found["accuracy"].set_index(["model", "metric"]).value["naive", "theil_u2"] == 1


def test_only_complete_periods_count_and_the_rest_are_reported(compare):
    frame = pd.read_csv(NILE)
    ragged = frame.assign(
        mean5=frame.mean5.mask(frame.index < 10), y=frame.y.mask(frame.index > 77)
    )
    outcome = compare(ragged, "--json")
    assert "12 of 80 periods" in outcome[2]
    expected = tables(compare(frame[10:78], "--json"))["comparisons"]
    pd.testing.assert_frame_equal(tables(outcome)["comparisons"], expected)


def test_an_id_column_and_an_empty_column_change_nothing(compare):
    outcome = compare(pd.read_csv(NILE).assign(unique_id="Nile", blank=None), "--json")
    assert outcome[1] == compare(NILE, "--json")[1]
    assert "blank" in outcome[2]


def test_a_short_file_gets_scores_but_no_p_values(compare):
    found = tables(compare(pd.read_csv(NILE)[:5], "--json"))
    assert found["comparisons"].p_value.isna().all()
    assert found["mcs"].included.all()
    assert "Too few origins" in compare(pd.read_csv(NILE)[:5])[1]


def test_a_forecast_that_is_constant_exact_or_repeated(compare):
    frame = pd.read_csv(NILE).assign(flat=900, twin=lambda f: f.naive, oracle=lambda f: f.y)
    mcs = tables(compare(frame, "--json"))["mcs"].set_index("model")
    assert list(mcs.index[mcs.included]) == ["oracle"]
    assert {"flat", "twin"} <= set(mcs.index)


def test_limits_are_tested_and_not_taken_for_forecasts(compare):
    frame = pd.read_csv(NILE)
    frame["naive-lo-80"], frame["naive-hi-80"] = frame.naive - 30, frame.naive + 30
    found = tables(compare(frame, "--json"))
    assert len(found["mcs"]) == len(frame.columns) - 4
    own = found["diagnostics"].query("model == 'naive'").set_index("test")
    assert own.p_value["kupiec_80"] < 1e-6 and own.p_value["mincer_zarnowitz"] < 0.01
    assert "never changes direction" in own.note["pesaran_timmermann"]
    assert "Kupiec: the 80% limits" in compare(frame)[1]
    assert "only one of its two" in compare(frame.drop(columns="naive-hi-80"))[2]


def test_names_are_printed_as_they_are(compare):
    frame = pd.read_csv(NILE).rename(columns={"naive": "[/red]x", "y": "flow"})
    status, out, _ = compare(frame, "--actual", "flow")
    assert status == 0
    assert "[/red]x" in out


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda f: f.rename(columns={"y": "flow"}), (), "--actual"),
        (lambda f: f[["ds", "y", "naive"]], (), "at least two forecasts"),
        (lambda f: f.assign(horizon=0), (), "count of periods"),
        (lambda f: f, ("--horizon", 0), "horizon"),
        (lambda f: f, ("--loss", "huber"), "squared"),
        (
            lambda f: f.assign(
                y=np.where(f.index < 40, f.y, np.nan), naive=np.where(f.index < 40, np.nan, f.naive)
            ),
            (),
            "No period",
        ),
    ],
)
def test_mistakes_are_explained(compare, change, flags, words):
    status, out, err = compare(change(pd.read_csv(NILE)), *flags)
    assert (status, out) == (2, "")
    assert words in err


@pytest.fixture
def many():
    """Six series at three horizons, where `good` has a quarter of the error of `poor`."""
    rng, ds = np.random.default_rng(0), pd.date_range("2015-01", periods=44, freq="MS")
    y = {name: rng.normal(100, 9, 44) for name in ("=1+1", "<b>", "a / b", "d", "e", "f")}
    return pd.DataFrame(
        {"unique_id": name, "ds": ds[at + h], "cutoff": ds[at], "horizon": h, "y": y[name][at + h]}
        | {"good": y[name][at + h] + rng.normal(), "poor": y[name][at + h] + rng.normal(0, 4)}
        for name in y
        for at in range(40)
        for h in (1, 2, 3)
    )


LAYOUTS = {
    "horizons": lambda frame: frame.drop(columns="cutoff"),
    "cutoffs": lambda frame: frame.drop(columns="horizon"),
    "exported": lambda frame: frame.melt(list(frame)[:5], var_name="model", value_name="forecast"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_many_series_and_horizons_are_each_compared_as_if_alone(many, layout, tmp_path, capsys):
    def tables(frame, *flags):
        frame.to_csv(tmp_path / "many.csv", index=False)
        assert main(["compare", str(tmp_path / "many.csv"), "--json", *flags]) == 0
        return {k: pd.DataFrame(v) for k, v in json.loads(capsys.readouterr().out).items()}

    found, own = tables(LAYOUTS[layout](many)), "unique_id == 'a / b' and horizon == 3"
    alone = tables(many.query(own)[["ds", "y", "good", "poor"]], "--horizon", "3")
    for table in ("comparisons", "mcs"):
        np.testing.assert_allclose(found[table].query(own).p_value, alone[table].p_value)
    assert set(found["mcs"].unique_id) == set(many.unique_id)
    assert found["ranks"].with_the_best.tolist() == [True, False] * 3


def test_the_page_and_the_terminal_give_the_verdict(many, tmp_path, capsys):
    many.to_csv(source := tmp_path / "many.csv", index=False)
    page = tmp_path / "page.html"
    assert main(["compare", str(source), "--page", str(page)]) == 0
    assert "mean ranks over 6 series" in capsys.readouterr().out
    text = page.read_text("utf-8")
    assert "good ranks best, significantly ahead" in text and "textbook variance" in text
    assert "&lt;b&gt;: 3 periods ahead" in text
