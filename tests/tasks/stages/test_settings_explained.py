"""A setting that costs a series something says so."""

import numpy as np
import pytest
from stages import checks, panel_of, run_stages, seasonal

from prever.tasks.errors import UserError
from prever.tasks.settings import Settings
from prever.tasks.settings.fitting import FitOptions
from prever.tasks.settings.loading import load_settings


def notes(frame=None, **options):
    frame = panel_of(a=seasonal(60)) if frame is None else frame
    return checks(run_stages(frame, models="naive", **options), "a")


def test_ignoring_everything_names_the_setting():
    with pytest.raises(UserError, match=r"leave 0 of 60 observations.*--ignore"):
        notes(ignore="2000..2030")


def test_a_window_too_short_for_the_season_is_noted():
    assert "24 periods, and --window keeps 18" in notes(window=18)["short_window"]
    assert "short_window" not in notes(window=36)


def test_a_window_without_observations_sets_only_that_series_aside():
    frame = panel_of(a=seasonal(60), b=seasonal(48))
    tables = run_stages(frame, models="drift", window=5, ignore="2014")
    assert "leave 0 in the last 5 periods" in checks(tables, "a")["empty_window"]
    assert set(tables["forecasts"].unique_id) == {"b"}


def test_a_horizon_cut_by_the_regressors_is_noted():
    frame = panel_of(a=seasonal(62)).assign(price=np.arange(62.0))
    frame.loc[60:, "y"] = np.nan
    message = notes(frame, regressors="price")["regressors_end"]
    assert "stops at 2015-02, because there are no later values of 'price'" in message
    assert "regressors_end" not in notes(frame, regressors="price", horizon=2)


def test_a_horizon_past_the_calendar_is_refused():
    with pytest.raises(UserError, match=r"past the year 9999.*--horizon"):
        notes(panel_of("YS", a=seasonal(20)), horizon=9000)


def test_one_origin_is_singular():
    assert "only 1 origin:" in notes(origins=1)["few_origins"]


@pytest.mark.parametrize(
    ("model", "flags", "words"),
    [
        (Settings, {"season": "100000000"}, "--season.*100000"),
        (FitOptions, {"season": "100000000"}, "--season.*100000"),
        (Settings, {"horizon": "1.5"}, r"--horizon: it should be a whole number\.$"),
        (Settings, {"models": "ETS(0,1,1)"}, "such as ETS"),
    ],
)
def test_a_bad_setting_is_refused_in_plain_words(model, flags, words):
    with pytest.raises(UserError, match=words):
        load_settings(None, flags, model)
