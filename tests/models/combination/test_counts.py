import numpy as np
import pytest
from scipy import stats

from prever.models.combination.counts import with_count_limits
from prever.models.interface import Forecast
from prever.models.preparation.history import History


def limits(y, mean, spread):
    known = History(np.array(y, float), periods=np.arange(1, len(y) + 2)).known_at(len(y))
    path = Forecast(np.array([mean]), np.array([spread])).path()
    return path[1:, 0], with_count_limits(path[None], known)[0, 1:, 0]


@pytest.mark.parametrize("mean, variance", [(6.0, 7.0), (9.5, 20.0), (8.0, 12.0)])
def test_they_are_the_negative_binomials_quantiles(mean, variance):
    law = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    found = limits([5, 7, 6, 9] * 6, mean, variance**0.5)[1]
    np.testing.assert_array_equal(found, law.ppf([0.1, 0.9, 0.025, 0.975]))


def test_intermittent_demand_takes_its_own_dispersion_and_some_of_the_unused_tail():
    y = np.array([0, 0, 4, 0, 0, 0, 0, 9, 0, 1, 0, 0] * 2)
    chance = y.mean() / y.var()
    law = stats.nbinom(1.2 * chance / (1 - chance), chance)
    np.testing.assert_array_equal(limits(y, 1.2, 1.0)[1], [0, law.ppf(0.85), 0, law.ppf(0.9625)])


@pytest.mark.parametrize("y, mean", [([5, 7.5] * 9, 6.0), ([50, 70] * 9, 60.0), ([-1, 3] * 9, 2.0)])
def test_fractions_large_counts_and_negatives_keep_their_limits(y, mean):
    np.testing.assert_array_equal(*limits(y, mean, 9.0))


def test_so_do_counts_that_are_more_regular_than_chance():
    np.testing.assert_array_equal(*limits([5, 6] * 9, 5.5, 0.5))
