import io
import json
import sys
from pathlib import Path

import pandas as pd
import pytest
from operating import (
    CHEAP,
    STAGES,
    assert_same_results,
    contents,
    execute,
    results,
    sales,
    write_sales,
)

from prever.flows import run
from prever.flows.service.form import FIELDS, form_signature, from_form, to_form
from prever.tasks.errors import UserError
from prever.tasks.schemas import TABLES
from prever.tasks.settings import Settings
from prever.tasks.store import Store

DIRECT = ["--direct", *CHEAP]


def test_a_run_is_published_summarised_and_can_be_read_back(prever):
    short = pd.DataFrame({"unique_id": "[bold]new\x1b[2J", "ds": ["2023-04-01"], "y": 1.0})
    pd.concat([sales().astype({"ds": str}), short]).to_csv("sales.csv", index=False)
    status, out, _ = prever("run", "sales.csv", *DIRECT)
    assert status == 0
    assert out.startswith("Forecast 3 of 4 series, on data up to 2023-04.")
    assert "[bold]new" in out and "\x1b" not in out
    assert Path(out.splitlines()[-1].removeprefix("Report: ")).stat().st_size

    [manifest] = json.loads(prever("runs", "--json")[1])
    assert list(manifest["timings"]) == STAGES[:-1]
    assert (manifest["format"], manifest["settings"]["horizon"]) == (1, 3)
    assert manifest["run_id"] in prever("runs")[1]

    exported = prever("export", "forecasts")[1]
    assert ",2023-05-01,1," in exported
    frame = pd.read_csv(io.StringIO(exported))
    assert frame["forecast"].tolist() == Store("data/store").table("forecasts")["forecast"].tolist()
    assert prever("export", "stationarity")[1].splitlines()[0].endswith(",d,D")
    assert prever("export", "alerts")[1].startswith("run_id,unique_id,ds,kind,message")
    query = "SELECT max(ds) AS last, count(*) AS n FROM forecasts WHERE model = 'final'"
    assert prever("sql", query)[1] == "last,n\n2023-07-01,9\n"
    assert "seasonal_d" in prever("sql", 'SELECT "D" FROM stationarity')[2]
    for mistake, remedy in [
        (["export", "forcasts"], "Did you mean 'forecasts'"),
        (["export", "forecasts", "--run", "../x"], "prever runs"),
        (["export", "forecasts", "--job", "other"], "The jobs are: default"),
        (["export", "forecasts", "--output", "no/such/folder.csv"], "--output"),
        (["sql", "SELECT * FROM nowhere"], "SHOW TABLES"),
        (["export", "forecasts", "--output", "forecasts.xlsx"], "forecasts.csv"),
        (["run", "a.csv", "b.csv"], "b.csv. Put a glob"),
        (["sql", "SELECT check FROM validation"], 'as "check"'),
        (["sql", " "], "empty"),
        (["sql", f"COPY (SELECT 1) TO 'data/store/runs/{manifest['run_id']}/x'"], "read-only"),
        (["sql", "SELECT 1", "--store", "elsewhere"], "--store"),
    ]:
        status, out, err = prever(*mistake)
        assert (status, out) == (2, "") and remedy in err


def test_the_summary_names_a_series_that_lost_its_models(prever):
    sales(2).assign(y=lambda frame: frame["y"] - 200 * (frame.index < 40)).to_csv(
        "in.csv", index=False
    )
    flags = ["--models", "theta", "--transform", "log", "--origins", 4]
    out = prever("run", "in.csv", "--direct", *flags)[1]
    assert "benchmark only (1):\n  item 000:" in out and "Series with warnings" in out


def test_export_keeps_names_as_they_are_unless_told_of_a_spreadsheet(prever):
    frame = sales(2).replace({"item 000": "=1+1", "item 001": 'a,"b"'})
    run(frame.assign(y=-frame["y"]), models="drift", origins=0, store="data/store")
    _, out, err = prever("export", "observations")
    assert set(pd.read_csv(io.StringIO(out))["unique_id"]) == {"=1+1", 'a,"b"'}
    assert "--spreadsheet" in err
    assert prever("export", "observations", "--spreadsheet", "--output", "safe.csv") == (0, "", "")
    safe = pd.read_csv("safe.csv")
    assert set(safe["unique_id"]) == {"'=1+1", 'a,"b"'}
    assert (safe["y"] < 0).all()


def test_hourly_dates_are_exported_in_one_format(prever):
    hours = pd.date_range("2024-01-01", periods=40, freq="h")
    run(sales(1).assign(ds=hours), models="drift", origins=0, store="data/store")
    for command in (["export", "observations"], ["sql", "FROM observations"]):
        assert pd.read_csv(io.StringIO(prever(*command)[1]))["ds"].tolist() == list(map(str, hours))


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (None, [], "no file"),
        ("", [], "empty"),
        ("ds,y\n2020-01-01,a\n2020-02-01,b\n", [], "num"),
        ("ds,y\n2020-01-01,1\n", [], "No series can be forecast"),
        ("good", ["--models", "arma"], "did you mean 'arima'"),
        ("good", ["--horizon", "0"], "--horizon"),
        ("good", ["--horizon", "soon"], "--horizon"),
        ("good", ["--job", "../up"], "--job"),
        ("good", ["--store", "input.csv/store"], "--store"),
        ("good", ["--reports", "input.csv"], "--reports"),
        ("good", ["--dask", "not an address"], "--dask or --direct"),
        ("good", ["--query", "SELECT 1"], "Leave out --query"),
        ("good", ["--horizn", "3"], "--horizn"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(prever, tmp_path, text, flags, cause):
    if text == "good":
        write_sales("input.csv")
    elif text is not None:
        Path("input.csv").write_text(text)
    before = contents(tmp_path)
    status, out, err = prever("run", "input.csv", "--direct", *flags)
    assert (status, out) == (2, "")
    assert cause in err
    assert contents(tmp_path) == before


def test_a_run_whose_models_all_fail_publishes_nothing(prever, tmp_path, monkeypatch):
    from prever.flows.engines import choosing
    from prever.models.interface import ModelError
    from prever.models.smoothing import benchmarks

    def refuse(self, sample):
        raise ModelError("refused")

    for model in (benchmarks.Drift, benchmarks.Naive, benchmarks.SeasonalNaive):
        monkeypatch.setattr(model, "fit", refuse)
    monkeypatch.setattr(choosing, "prepare_kernels", lambda *_: None)
    status, _, err = prever("run", write_sales("sales.csv"), *DIRECT)
    assert status == 2 and "No series could be forecast" in err
    assert not (tmp_path / "data").exists()


def test_jobs_keep_their_own_history_and_stale_input_is_noticed(prever):
    options = {"models": "drift", "origins": 4, "store": "data/store"}
    run(sales(), job="monthly", scheduled=True, **options)
    experiment = run(sales(2, 45, seed=1), job="experiment", **options)
    again = run(sales(), job="monthly", scheduled=True, **options)
    assert experiment["alerts"].empty
    assert again["alerts"]["kind"].tolist() == ["stale_input"]
    store = Store("data/store")
    first, _, last = store.runs()
    assert store.previous(last.run_id) == first

    assert prever("prune")[0] == 2
    status, out, err = prever("prune", "--keep", "1")
    assert status == 0 and first.run_id in out and last.run_id not in out and "--yes" in err
    assert len(store.runs()) == 3
    assert "nothing to remove" in prever("prune", "--before", "2000-01-01", "--yes")[2]
    assert prever("prune", "--before", "2999-01-01", "--yes")[0] == 0
    assert [left.job for left in store.runs()] == ["experiment", "monthly"]
    assert store.latest() == last


def test_a_stored_run_is_repeated_without_its_file(prever):
    frame = sales(2, 60)
    frame.loc[frame["ds"] > "2024-06", "y"] = None
    frame["price"] = frame.index % 7
    frame.loc[5, "y"] = None
    frame.to_csv("sales.csv", index=False)
    flags = ["--models", "regression", "--regressors", "price", "--as-of", "2024-12"]
    status, _, err = prever("run", "sales.csv", "--direct", "--horizon", 3, "--origins", 4, *flags)
    assert status == 0, err
    Path("sales.csv").unlink()
    store = Store("data/store")
    original = store.latest()
    assert "price" in set(store.table("parameters")["name"])
    assert prever("repeat", original.run_id, "--direct")[0] == 0
    repeated = store.latest()
    assert (repeated.job, repeated.repeats) == ("repeat", original.run_id)
    assert (repeated.last_period, repeated.input_hash) == ("2024-06-01", original.input_hash)
    assert_same_results(results(store.path), results(store.path, original.run_id))


def test_the_python_function_returns_every_table_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = run(sales(), models=["drift"], horizon=2, origins=4)
    assert list(tables) == list(TABLES)
    assert len(tables["forecasts"].query("model == 'final'")) == 6
    assert not contents(tmp_path)
    with pytest.raises(UserError, match="Did you mean 'horizon'"):
        run(sales(), horizn=2)
    with pytest.raises(UserError, match="Cannot read a list"):
        run([1, 2, 3])


def test_the_python_function_takes_a_series_with_its_dates():
    y = pd.Series(range(20), pd.period_range("2020-01", periods=20, freq="M"), name="sales")
    forecasts = run(y, models=["drift"], horizon=1, origins=0)["forecasts"]
    drift = forecasts.query("model == 'drift'").iloc[0]
    assert (drift.unique_id, drift.ds) == ("sales", pd.Timestamp("2021-09-01"))
    assert drift.forecast == pytest.approx(20)


def test_the_form_is_flat_and_loses_no_setting():
    parameters = form_signature().parameters.values()
    assert all(p.default.json_schema_extra["title"] and p.default.description for p in parameters)
    assert from_form({p.name: p.default.default for p in parameters}) == Settings()
    settings = Settings(
        input="a.csv", models="ets,theta", id_columns=["a,b"], separator="\t", outliers=False
    )
    assert from_form(json.loads(json.dumps(to_form(settings)))) == settings
    assert from_form({"input": " a.csv\n", "horizon": None}) == Settings(input="a.csv")
    assert set(Settings.model_fields) - set(FIELDS) == {
        "direct",
        "cron",
        "timezone",
        "host",
        "port",
    }


def test_help_imports_neither_prefect_nor_numba():
    script = (
        "import sys; from prever.flows.cli import main\n"
        "for command in [], ['run'], ['demo'], ['serve']: assert main([*command, '--help']) == 0\n"
        "assert not {'prefect', 'numba'} & set(sys.modules)"
    )
    done = execute(sys.executable, "-c", script)
    assert done.returncode == 0, done.stderr
