import numpy as np
import pytest
from numba import njit

from prever.models.lanes import LANES
from prever.models.statespace import layouts
from prever.models.statespace.likelihood import concentrated, diffuse_gains
from prever.models.statespace.recursions import concentrate


@njit
def first_lane(y, design, transition, noise, disturbance, covariance, starts):
    both = np.zeros((2, *covariance.shape), LANES)
    for i, j in np.ndindex(covariance.shape):
        both[0, i, j], both[1, i, j] = disturbance[i, j], covariance[i, j]
    noise += np.zeros(1, LANES)[0]
    value, factor, count = concentrated(y, design, transition, noise, both[0], both[1], starts)
    return value[0], factor[0], count


@pytest.mark.parametrize("gaps", [[], [1, 2, 5, 30], list(range(1, 25))])
@pytest.mark.parametrize(
    "layout",
    [layouts.local_level(), layouts.basic(4), layouts.damped(7), layouts.damped(12, False)],
    ids=lambda layout: layout.spec,
)
def test_the_likelihood_is_that_of_the_whole_filter(layout, gaps):
    rng = np.random.default_rng(0)
    y = rng.normal(size=60).cumsum()
    y[gaps] = np.nan
    system = layout.system(rng.random(len(layout.names)))
    dynamics = system.design, system.transition, system.noise, system.disturbance
    found = first_lane(y, *dynamics, system.covariance, diffuse_gains(layout, y))
    assert found == pytest.approx(concentrate(y, system.filter(y).record), rel=1e-9)
