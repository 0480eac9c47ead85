import numpy as np
import pytest

from prever.models.hierarchy.stand_ins import with_stand_ins
from prever.models.hierarchy.sums import summed_path

Z = np.array([0, -1.2816, 1.2816, -1.96, 1.96])[:, None]


@pytest.mark.parametrize("walk", [False, True])
def test_the_limits_of_a_sum_follow_the_errors_correlation(walk):
    """The sum of 12 errors has the variance 12 if they are noise, and Σ k² for a random walk."""
    shocks = np.random.default_rng(0).normal(size=(3000, 12))
    path = Z * np.sqrt(np.arange(1, 13) if walk else np.ones(12))
    actuals = shocks.cumsum(axis=1) if walk else shocks
    found = summed_path(np.ones(12), path, np.tile(path, (3000, 1, 1)), actuals)
    np.testing.assert_allclose(found, Z[:, 0] * np.sqrt(650 if walk else 12), rtol=0.05)


def test_one_period_keeps_its_limits():
    path = 10 + Z * np.arange(1, 5)
    found = summed_path(np.eye(4)[2], path, np.tile(path, (5, 1, 1)), np.ones((5, 4)))
    np.testing.assert_allclose(found, path[:, 2])


def test_a_stand_in_follows_season_and_growth_and_sees_nothing_later():
    true = np.tile([1.0, 5, 2, 3], 5) * 1.05 ** np.arange(20)
    y = np.where(np.isin(np.arange(20), [13]), np.nan, true)
    np.testing.assert_allclose(with_stand_ins(y, 4), true)
    assert with_stand_ins(y[:14], 4)[-1] == with_stand_ins(y, 4)[13]
