import numpy as np
import pytest
from arch.bootstrap import MCS

from prever.models.evaluation.confidence_set import confidence_set, included
from prever.models.evaluation.losses import loss_of, per_step, pooled_losses

STATISTICS = pytest.mark.parametrize("statistic", ["range", "max"])


def losses(n=100):
    return np.random.default_rng(3).normal(size=(5, n)) ** 2 + 0.12 * np.arange(5)[:, None]


@STATISTICS
def test_p_values_agree_with_arch(statistic):
    theirs = MCS(losses().T, 0.1, 4000, method="R" if statistic == "range" else "max", seed=0)
    theirs.compute()
    ours = confidence_set(losses(), corrected=False, statistic=statistic, replicates=10_000)
    assert ours == pytest.approx(theirs.pvalues.sort_index().Pvalue.to_numpy(), abs=0.03)


@STATISTICS
def test_identical_losses_tie_and_change_nothing(statistic):
    alone = confidence_set(losses(), statistic=statistic)
    doubled = confidence_set(np.vstack([losses(), losses() * (1 + 1e-14)]), statistic=statistic)
    assert list(doubled) == [*alone, *alone]
    assert (confidence_set(np.zeros((3, 20)), statistic=statistic) == 1).all()


@STATISTICS
@pytest.mark.parametrize("unit", [1e-24, 1e24])
def test_units_and_order_change_nothing(statistic, unit):
    expected = confidence_set(losses(24), statistic=statistic)
    assert (
        list(confidence_set(losses(24)[::-1] * unit, statistic=statistic)) == list(expected)[::-1]
    )


@STATISTICS
def test_a_model_that_is_always_worse_by_the_same_amount_is_dropped(statistic):
    best = losses(24)[0]
    assert list(confidence_set(np.array([best + 1, best]), statistic=statistic)) == [0, 1]


def test_too_few_origins_keep_every_model():
    p_values = confidence_set(losses(7))
    assert np.isnan(p_values).all()
    assert included(p_values).all()


def test_overlap_is_allowed_for_at_one_horizon():
    shocks = np.random.default_rng(0).normal(size=(300, 4, 53))
    errors = np.lib.stride_tricks.sliding_window_view(shocks, 6, axis=2).sum(axis=3)
    assert np.mean([included(confidence_set(e**2, 6)).all() for e in errors]) >= 0.87


@pytest.mark.parametrize("loss", ["squared", "absolute"])
@pytest.mark.parametrize("step", [1, 2, 9])
def test_pooling_moves_loss_between_origins_and_loses_none(loss, step):
    rng = np.random.default_rng(0)
    errors = np.where(rng.random((12, 6)) < 0.2, np.nan, rng.normal(size=(3, 12, 6)))
    errors[:, 4] = np.nan
    pooled = pooled_losses(errors, loss, step)
    assert pooled.shape == (3, 11)
    assert pooled.sum(axis=1) == pytest.approx(np.nansum(loss_of(per_step(errors), loss), (1, 2)))


@pytest.mark.parametrize("step", [1, 3])
def test_pooled_differences_are_uncorrelated_on_a_random_walk(step):
    y = np.random.default_rng(0).normal(size=2000 * step + 12).cumsum()
    origin, h = step * np.arange(2000)[:, None], np.arange(1, 13)
    naive = np.where(origin + h <= 2000 * step, y[origin + h] - y[origin], np.nan)
    d = np.subtract(*pooled_losses(np.array([naive, naive + 0.3 * h]), "squared", step))
    assert abs(np.corrcoef(d[1:], d[:-1])[0, 1]) < 0.06
