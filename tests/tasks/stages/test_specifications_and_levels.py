"""A user's own specifications in the race, and limits at any level."""

import numpy as np
import openpyxl
import pytest
from reference import series
from reported import Page, charts_of, rows_of
from scipy import stats
from stages import final, panel_of, run_stages, seasonal

from prever.flows import run
from prever.models.build import build_model
from prever.models.interface import Sample
from prever.tasks.errors import UserError
from prever.tasks.report import write_report
from prever.tasks.store import Store

AIRLINE = "ARIMA(0,1,1)(0,1,1)[12]"


def test_each_specification_runs_under_its_own_name():
    y, specs = (
        series("AirPassengers"),
        [AIRLINE, "ETS(M,Ad,M)", "Regression(linear, Fourier(2)[6])"],
    )
    models = f"{', '.join(specs)},Theta,arima(0,1,1) (0,1,1)[12]"
    tables = run_stages(
        panel_of(air=y), models=models, transform="log", outliers=False, levels="50"
    )
    for table in ("fits", "backtest", "accuracy", "mcs", "forecasts"):
        assert {*specs, "theta"} <= set(tables[table].model), table
    assert set(tables["weights"].model) == {*specs, "theta"}
    assert set(specs) <= set(tables["fits"].spec)


def test_a_models_further_limits_are_its_own_quantiles():
    y = series("AirPassengers")
    frame = panel_of(air=y).assign(ds=np.arange(1, 145))
    options = {"transform": "log", "outliers": False, "origins": 0, "season": 12, "horizon": 12}
    rows = run_stages(frame, models=AIRLINE, levels=[50, 99.5], **options)["forecasts"]
    law = build_model(AIRLINE, transform="log").fit(Sample(y, (12,))).forecast(12)
    for level in (50, 99.5):
        found = rows[rows.model == AIRLINE][[f"lo_{level}", f"hi_{level}"]].T
        np.testing.assert_allclose(found, law.interval(level))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"models": "ARIMA(0,1"}, "ARIMA"),
        ({"models": "ETS(Z,Z)"}, "ETS.error,trend,season"),
        ({"models": "arimaa"}, "did you mean 'arima'"),
        ({"levels": "0.9"}, "percentage"),
        ({"levels": "100"}, "percentage"),
    ],
)
def test_mistakes_are_explained(options, words):
    with pytest.raises(UserError, match=words):
        run(panel_of(y=seasonal(30)), **options)


def test_levels_reach_the_store_the_workbook_and_the_chart(tmp_path):
    frame, store = panel_of(y=seasonal(60)), tmp_path / "store"
    usual = run_stages(frame, models="theta", store=store)
    tables = run_stages(frame, models="theta", store=store, levels="90, 50,80")
    rows, before = final(tables, "y"), final(usual, "y")
    assert list(rows) == [*before, "lo_50", "hi_50", "lo_90", "hi_90"]
    np.testing.assert_allclose(rows[list(before)[4:]], before[list(before)[4:]])
    ratio = (rows.hi_50 - rows.lo_50) / (rows.hi_80 - rows.lo_80)
    np.testing.assert_allclose(ratio, stats.norm.ppf(0.75) / stats.norm.ppf(0.9))
    assert ((rows.hi_80 < rows.hi_90) & (rows.hi_90 < rows.hi_95)).all()
    counted = (
        Store(store).connect().sql("SELECT count(lo_50), count(*) FROM forecasts").fetchall()[0]
    )
    assert counted == (len(tables["forecasts"]), 2 * len(tables["forecasts"]))

    files = write_report(store, Store(store).manifest(None).run_id, tmp_path)
    part, ranges = Page(files.html).forecast("y"), [f"{n}% range" for n in (50, 80, 90, 95)]
    assert rows_of(part)[0][2:] == ranges
    assert [band["label"] for band in charts_of(part)[0]["layers"][:4]] == ranges[::-1]
    head, first = list(openpyxl.load_workbook(files.workbook)["Forecasts"].values)[:2]
    assert dict(zip(head, first, strict=True))["90% upper"] == pytest.approx(rows.hi_90.iloc[0])
