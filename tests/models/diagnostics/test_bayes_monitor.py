import math

import numpy as np
import pytest
from scipy import stats

from prever.models.diagnostics.bayes_monitor import BayesMonitor, Evidence, Signal


def test_the_factor_is_the_least_product_of_recent_density_ratios():
    monitor = BayesMonitor(rho=0.25)
    errors = np.random.default_rng(1).normal(scale=1.5, size=200)
    ratios = stats.norm.logpdf(errors) - stats.norm.logpdf(errors, scale=2)
    evidence = Evidence()
    for t, error in enumerate(errors):
        evidence = monitor.weigh(evidence, error)
        products = np.cumsum(ratios[t::-1])
        assert evidence.log_factor == pytest.approx(products.min())
        assert evidence.run_length == products.argmin() + 1


def test_one_error_signals_just_past_the_outlier_bound():
    monitor = BayesMonitor()
    assert monitor.scan([0, monitor.outlier_bound - 1e-6]) == []
    assert monitor.scan([0, -monitor.outlier_bound - 1e-6]) == [Signal("outlier", 1, 1)]


def test_a_change_is_dated_from_its_first_error_across_a_gap():
    assert BayesMonitor().scan([0.1, -0.3, 2.4, math.nan, 2.6, 0]) == [Signal("change", 4, 2)]


def test_a_long_run_of_mild_doubt_signals():
    assert BayesMonitor().scan([0, *[1.7] * 5]) == [Signal("change", 5, 1)]


def test_a_gross_error_is_forgotten_after_its_signal():
    assert BayesMonitor().scan([1e6, 0, 0]) == [Signal("outlier", 0, 0)]


def test_white_noise_seldom_signals():
    signals = BayesMonitor().scan(np.random.default_rng(2).normal(size=20_000))
    assert 0.002 < len(signals) / 20_000 < 0.01


@pytest.mark.parametrize("options", [{"rho": 1}, {"tau": 0}, {"longest_run": 0}])
def test_settings_out_of_range_are_refused(options):
    with pytest.raises(ValueError, match="between 0 and 1"):
        BayesMonitor(**options)
