"""Quick, seeded runs of two simulations. Bounds allow for their simulation error."""

import pytest

from benchmarks.simulation import calibration, coverage


@pytest.mark.parametrize("model", sorted({truth.model for truth in coverage.TRUTHS}))
def test_a_familys_limits_hold_under_its_own_truth(model):
    table = coverage.study(40, models=[model])
    assert not table["Failed"].any()
    assert table.filter(like="h = ").to_numpy().mean() >= 0.85


def test_the_calibration_estimators_are_nearly_unbiased_and_their_intervals_hold():
    table = calibration.study(30, lengths=[200], bootstrap=39)
    for name, truth in calibration.TRUTH.items():
        allowed = 0.35 if name.startswith("sigma2") else 0.1
        assert table[f"Bias of {name}"].abs().max() < allowed * truth
    assert table.filter(like="Coverage").mean(axis=1).min() >= 0.85
