"""Key columns reach the store, and dates reach the models."""

import numpy as np
import pandas as pd
import pytest
from stages import panel_of, run_stages, seasonal

from prever.flows import run
from prever.models.smoothing import benchmarks
from prever.tasks.ingest import read_panel
from prever.tasks.settings import ReadOptions
from prever.tasks.store import Store

MONTHS = ["2020-01", "2020-02", "2020-03"]


def long(header, *series):
    rows = [f"{labels},{month},{n + 1}" for labels in series for n, month in enumerate(MONTHS)]
    return "\n".join([f"{header},month,sales", *rows])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            long("state,shop", "SP,a / b", "RJ,c"),
            {"SP": {"state": "SP", "shop": "a / b"}, "RJ": {"state": "RJ", "shop": "c"}},
        ),
        (
            long("state,kind", "SP,x", "SP,y", "RJ,x"),
            {
                "SP / x": {"state": "SP", "kind": "x"},
                "SP / y": {"state": "SP", "kind": "y"},
                "RJ / x": {"state": "RJ", "kind": "x"},
            },
        ),
        (
            long("unique_id,state,store id", "a,SP,007", "b,,008"),
            {"a": {"state": "SP", "store id": "007"}, "b": {"state": "", "store id": "008"}},
        ),
        (long("unique_id", "a", "b"), {}),
        (  # a label that changes within a series is no key
            long("shop,buyer", "a,Ana", "b,Bo").replace("a,Ana,2020-03", "a,Cy,2020-03"),
            {"a": {"shop": "a"}, "b": {"shop": "b"}},
        ),
        (
            "country,code,2018,2019,2020,Total\nBrazil,BRA,1,2,3,6\nChile,CHL,4,5,6,15",
            {
                "Brazil": {"country": "Brazil", "code": "BRA"},
                "Chile": {"country": "Chile", "code": "CHL"},
            },
        ),
        (
            "shop,month,sales,costs\n"
            + "\n".join(f"{s},{m},{n + 5},{n}" for s in "ab" for n, m in enumerate(MONTHS)),
            {
                f"{shop} / {measure}": {"shop": shop, "variable": measure}
                for shop in "ab"
                for measure in ("sales", "costs")
            },
        ),
    ],
)
def test_the_reader_keeps_each_key_by_name(tmp_path, text, keys):
    (tmp_path / "input.csv").write_text(text)
    assert read_panel(tmp_path / "input.csv").keys == keys


def test_files_that_are_kept_apart_are_a_key(tmp_path):
    (tmp_path / "north.csv").write_text(long("product", "a", "b"))
    (tmp_path / "south.csv").write_text(long("product", "a"))
    assert read_panel(tmp_path, ReadOptions(id_columns=("file", "product"))).keys == {
        f"{file} / {product}": {"product": product, "file": file}
        for file, product in [("north", "a"), ("north", "b"), ("south", "a")]
    }


def test_keys_are_stored_returned_and_repeated(tmp_path):
    frame = panel_of(a=seasonal(20), b=seasonal(20, 1), short=[1.0])
    frame["state"] = frame.unique_id.map({"a": "SP", "b": None, "short": "RJ"})
    options = {"store": tmp_path, "models": "drift", "origins": 0}
    keys = run(frame, **options)["keys"].drop(columns="run_id")
    assert keys.fillna("none").to_numpy().tolist() == [
        ["a", "state", "SP"],
        ["b", "state", "none"],
        ["short", "state", "RJ"],
    ]
    assert Store(tmp_path).connect().sql("SELECT count(value) FROM keys").fetchall() == [(2,)]
    again = run(f"run:{Store(tmp_path).latest().run_id}", **options)["keys"]
    pd.testing.assert_frame_equal(again.drop(columns="run_id"), keys)


def test_a_model_gets_its_dates_and_those_to_forecast_at_every_origin(monkeypatch):
    frame = panel_of(a=np.append(np.zeros(5), seasonal(40)))
    run_stages(frame, models="drift", origins=0)  # any compiling comes first
    seen, fit = [], benchmarks.Drift.fit
    monkeypatch.setattr(benchmarks.Drift, "fit", lambda self, s: seen.append(s) or fit(self, s))
    tables = run_stages(frame, models="drift", horizon=3, origins=4, reidentify=1, window=30)
    assert sorted(s.ds[-1] for s in seen) == list(frame.ds[-5:])
    assert set(tables["backtest"].cutoff) == set(frame.ds[-5:-1])
    for sample in seen:
        np.testing.assert_array_equal(frame.set_index("ds").y[sample.ds], sample.y)
        assert list(sample.future_ds) == list(
            pd.date_range(sample.ds[-1], periods=4, freq="MS")[1:]
        )
