import numpy as np
import pytest
from reference import series
from stages import seasonal

from prever.models.interface import Sample
from prever.models.preparation.outliers import clean


def found(y, seasons=(12,), **more):
    cleaned, adjustments, _ = clean(Sample(y, seasons, **more))
    return cleaned.y, {a.position: a.kind for a in adjustments}


@pytest.mark.parametrize("n", [26, 40, 120])
@pytest.mark.parametrize("where", [0, 1, 10, -13, -2, -1])
@pytest.mark.parametrize("factor", [0.0, 3.0, 1000.0])
def test_a_spike_anywhere_is_replaced_by_the_usual_value(n, where, factor):
    y = seasonal(n, seed=n)
    y[where] *= factor
    cleaned, kinds = found(y)
    assert kinds == {where % n: "spike"}
    np.testing.assert_allclose(cleaned, seasonal(n, noise=0), atol=12)


def test_a_pandemic_with_a_slow_recovery_is_a_disruption():
    y = seasonal(120)
    y[98:107] *= [0.8, 0.3, 0.4, 0.55, 0.65, 0.75, 0.8, 0.88, 0.95]
    cleaned, kinds = found(y)
    assert set(range(98, 106)) <= kinds.keys() <= set(range(98, 108))
    assert set(kinds.values()) == {"disruption"}
    np.testing.assert_allclose(cleaned, seasonal(120, noise=0), atol=8)


@pytest.mark.parametrize("since", [3, 6, 30])
def test_history_before_a_level_shift_moves_to_the_new_level(since):
    y = seasonal(96)
    y[-since:] += 40
    cleaned, kinds = found(y)
    assert kinds == {96 - since: "level_shift"}
    np.testing.assert_array_equal(cleaned[-since:], y[-since:])
    assert cleaned[-since - 12 : -since].mean() == pytest.approx(
        y[-since - 12 : -since].mean() + 40, abs=4
    )


@pytest.mark.parametrize("n", [20, 26, 40, 96])
def test_seasonal_peaks_and_regular_closures_are_left_alone(n):
    months = np.arange(n) % 12
    y = seasonal(n) * np.where(months == 3, 5.0, 1.0) * (months != 6)
    assert found(y)[1] == {}


def test_a_yearly_holiday_in_daily_data_is_left_alone_and_a_strike_is_not():
    y = seasonal(4 * 365, period=7)
    y[358::365] = 0
    y[800:804] = 5
    assert found(y, (7, 365.25))[1] == dict.fromkeys(range(800, 804), "disruption")


def test_the_steps_of_a_policy_rate_are_not_spikes():
    y = np.repeat([5.0, 5.5, 6.0, 5.25, 4.0], [14, 9, 11, 13, 1])
    cleaned, kinds = found(y)
    assert "spike" not in kinds.values()
    assert cleaned[-1] == 4.0


def test_a_jump_that_a_regressor_explains_is_kept():
    promotion = np.isin(np.arange(60), [17, 40]).astype(float)
    y = seasonal(60) + 80 * promotion
    assert found(y)[1] == {17: "spike", 40: "spike"}
    assert found(y, x=promotion[:, None], x_names=("promotion",))[1] == {}


def test_a_spike_beside_a_gap_is_still_a_spike():
    y = seasonal(72)
    y[30], y[[29, 31, 32]] = 400, np.nan
    assert found(y)[1] == {30: "spike"}


@pytest.mark.parametrize("scale, offset", [(1e-9, 0), (1e12, 0), (1, 1e9), (-1, 0)])
def test_the_unit_does_not_matter(scale, offset):
    y = seasonal(72)
    y[50] += 60
    assert found(y * scale + offset)[1] == {50: "spike"}


def test_ordinary_series_are_seldom_touched():
    rng = np.random.default_rng(1)
    noise = [rng.normal(size=rng.integers(12, 150)) for _ in range(300)]
    touched = [bool(found(y)[1]) for e in noise for y in (50 + e, e.cumsum(), np.exp(0.3 * e))]
    assert np.mean(touched) < 0.02
    assert found(series("AirPassengers"))[1] == {}
