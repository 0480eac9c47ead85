import numpy as np
import pytest
from scipy import special

from prever.models.learning import pooling

DATES = np.array([10, 20])


def pooled(values_of, shape, series=400, known_at=15):
    """Twelve one-step errors of each series."""
    rng, sums = np.random.default_rng(0), pooling.Sums(DATES, shape)
    for _ in range(series):
        sums.add(np.full(12, known_at), np.ones(12, int), 1, values_of(rng))
    return sums


def test_much_evidence_gives_the_weights_of_least_variance(monkeypatch):
    monkeypatch.setattr(pooling, "PRIOR_FOR_WEIGHTS", 1e-3)
    sums = pooled(
        lambda rng: pooling.cross_products(rng.normal(0, [1, 2], (12, 2)), np.full(12, 9)), (2, 2)
    )
    weights = pooling.tilts(sums, np.array([0.5, 0.5])) / 2
    np.testing.assert_allclose(weights[1, 0], [0.8, 0.2], atol=0.03)
    np.testing.assert_array_equal(weights[0], 0.5)  # nothing was known at the first date
    np.testing.assert_array_equal(weights[1, 1:], 0.5)  # nor of later horizons


def test_little_evidence_leaves_the_weights_near_the_usual():
    sums = pooled(
        lambda rng: pooling.cross_products(rng.normal(0, [1, 2], (12, 2)), np.full(12, 9)),
        (2, 2),
        1,
    )
    assert 0.5 < pooling.tilts(sums, np.array([0.5, 0.5]))[1, 0, 0] / 2 < 0.6


@pytest.mark.parametrize("true_size", [0.7, 1.0, 1.6])
def test_limits_move_to_where_the_errors_are(true_size, monkeypatch):
    monkeypatch.setattr(pooling, "PRIOR_FOR_LIMITS", 1e-3)
    reaches = np.tile(special.ndtri([0.1, 0.9, 0.025, 0.975]), (12, 1))
    sums = pooled(lambda rng: pooling.misses(rng.normal(0, true_size, 12), reaches), (4, 22))
    np.testing.assert_allclose(pooling.widenings(sums)[1, 0], true_size, rtol=0.06)


def test_a_cutoff_reads_the_latest_date_that_is_not_after_it():
    table = np.array([2.0, 3.0])[:, None, None] * np.ones((2, 4, 1))
    found = pooling.by_horizon(table, DATES, np.array([9, 10, 19, 20, 99]), 5)
    np.testing.assert_allclose(found[:, 0], np.array([[1, 2, 2, 3, 3]]).T * np.ones(5))
