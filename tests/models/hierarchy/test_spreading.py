import numpy as np
import pytest
from scipy import optimize, sparse

from prever.models.hierarchy.spreading import spread


def spread_over(rows, targets, bottom, fixed=(), floor=0.0):
    n = len(bottom)
    summing, held = sparse.csr_array(np.array(rows, float)), np.isin(np.arange(n), fixed)
    return spread(
        summing, np.array(targets, float), np.array(bottom, float), held, np.full(n, floor)
    )


@pytest.mark.parametrize("large", [1.0, 1e8])
def test_nested_totals_are_shared_in_proportion(large):
    bottom = [10 * large, 30 * large, 1, 3, 5]
    rows, targets = [[1, 1, 1, 1, 1], [1, 1, 0, 0, 0]], [80 * large + 17, 80 * large]
    values, unmet = spread_over(rows, targets, bottom, fixed=[4])
    np.testing.assert_allclose(values, [20 * large, 60 * large, 3, 9, 5], rtol=1e-6)
    assert not unmet.any()


def test_crossed_totals_agree_with_a_general_optimiser():
    rows = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [1, 0, 0, 1, 0, 0]])
    bottom, targets = np.array([5.0, 20, 10, 40, 8, 2]), [20, 70, 68]
    best = optimize.minimize(
        lambda x: ((x - bottom) ** 2 / bottom).sum(),
        bottom,
        bounds=[(0, None)] * 6,
        constraints={"type": "eq", "fun": lambda x: rows @ x - targets},
        tol=1e-12,
    )
    values, unmet = spread_over(rows, targets, bottom)
    np.testing.assert_allclose(values, best.x, atol=1e-4)
    assert not unmet.any()


def test_members_at_zero_move_only_if_no_other_can():
    assert spread_over([[1, 1, 1]], [8], [0, 0, 2])[0] == pytest.approx([0, 0, 8])
    assert spread_over([[1, 1, 1]], [8], [0, 0, 2], fixed=[2])[0] == pytest.approx([3, 3, 2])


def test_only_the_targets_in_conflict_are_unmet():
    rows = [[1, 1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 1]]
    assert spread_over(rows, [10, 15, 9], [4, 4, 4, 4])[1].tolist() == [True, True, False]
    assert not spread_over(rows, [10, 15, 9], [4, 4, 4, 4], floor=-np.inf)[1].any()
