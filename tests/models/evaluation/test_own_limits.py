import numpy as np
import pytest
from stages import seasonal

from prever.models.build import build_model
from prever.models.evaluation import own_limits
from prever.models.evaluation.own_limits import own_path
from prever.models.interface import Sample
from prever.models.registry import REGISTRY


def test_plain_limits_are_the_models():
    fitted = build_model("ets").fit(Sample(seasonal(60), (12,)))
    np.testing.assert_allclose(own_path(fitted, 6), fitted.forecast(6).path())


def test_the_doubt_in_a_drift_adds_its_known_variance(monkeypatch):
    monkeypatch.setattr(own_limits, "REPLICATES", 400)
    y = np.cumsum(1 + np.random.default_rng(0).normal(size=41))
    fitted = build_model("ARIMA(0,1,0) with drift", transform="none").fit(Sample(y))
    plain, wider = (own_path(fitted, 40, kind=kind)[:, -1] for kind in ("plain", "parameters"))
    assert wider[0] == plain[0]
    assert (wider[4] - wider[3]) / (plain[4] - plain[3]) == pytest.approx(np.sqrt(2), rel=0.07)


def test_bootstrapped_limits_follow_skewed_errors_and_even_out_with_the_horizon():
    y = np.cumsum(np.random.default_rng(0).exponential(size=400) - 1)
    path = own_path(build_model("naive").fit(Sample(y)), 60, kind="bootstrap")
    below, above = path[0] - path[3], path[4] - path[0]
    assert (below[0], above[0]) == pytest.approx((1 + np.log(0.975), -np.log(0.025) - 1), rel=0.25)
    assert above[-1] / below[-1] < 1.35


@pytest.mark.parametrize("name", REGISTRY)
def test_every_model_gives_limits_near_its_plain_ones(name, monkeypatch):
    monkeypatch.setattr(own_limits, "REPLICATES", 3)
    y, x = seasonal(48, period=4), np.random.default_rng(1).normal(size=(52, 1))
    y[20] = np.nan
    fitted = build_model(name).fit(Sample(y, (4,), x[:48], ("x",)))
    plain, drawn = (own_path(fitted, 4, x[48:], kind=kind) for kind in ("plain", "bootstrap"))
    ratio = (drawn[4] - drawn[3]) / (plain[4] - plain[3])
    assert (ratio > 0.5).all() and (ratio < 3).all()
