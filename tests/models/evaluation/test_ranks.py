import numpy as np
import pytest
from scipy import stats

from prever.models.evaluation.ranks import mean_ranks


@pytest.mark.parametrize(("k", "q"), [(3, 2.343), (5, 2.728), (10, 3.164)])
def test_ranks_agree_with_scipy_and_the_critical_difference_with_demsars_table(k, q):
    errors = np.random.default_rng(k).integers(1, 6, (40, k)) + (np.arange(k) > 0) * 2.0
    found = mean_ranks(np.vstack([errors, np.append(np.nan, np.ones(k - 1))]))
    np.testing.assert_allclose(found.mean, stats.rankdata(errors, axis=1).mean(axis=0))
    assert found.p_value == pytest.approx(stats.friedmanchisquare(*errors.T).pvalue)
    assert 2 * found.reach == pytest.approx(q * np.sqrt(k * (k + 1) / (6 * 40)), rel=1e-3)
    assert found.with_the_best.tolist() == [True] + [False] * (k - 1)


def test_ties_throughout_and_too_few_series():
    assert mean_ranks(np.zeros((9, 3))).with_the_best.all()
    assert mean_ranks(np.ones((4, 3))) is None
