import numpy as np
import pytest
from numba import njit

from prever.models.lanes import LANES
from prever.models.optimise import CONVERGED, VALUE, advance, advance_lanes, fan_out, start


def minimise(objective, x):
    x = np.array(x, dtype=float)
    state = start(x, 500, 1e-12)
    while advance(state, x, objective(x)):
        pass
    return x, state


def test_finds_the_bottom_of_rosenbrocks_valley():
    x, state = minimise(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1])
    assert x == pytest.approx([1, 1], abs=1e-3)
    assert state[CONVERGED]


@pytest.mark.parametrize("seed", range(5))
def test_solves_a_random_quadratic(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(20, 8)), rng.normal(size=20)
    x, _ = minimise(lambda x: np.mean((a @ x - b) ** 2), np.zeros(8))
    assert x == pytest.approx(np.linalg.lstsq(a, b)[0], abs=1e-4)


def test_steps_back_from_where_the_objective_is_undefined():
    x, _ = minimise(lambda x: 10 * x[0] - np.log(x[0]) if x[0] > 0 else np.inf, [0.9])
    assert x == pytest.approx([0.1], abs=1e-4)


def test_an_impossible_start_does_not_converge():
    _, state = minimise(lambda x: np.nan, [0.0])
    assert not state[CONVERGED]


def test_no_parameters_is_already_converged():
    _, state = minimise(lambda x: 3.0, [])
    assert (state[VALUE], state[CONVERGED]) == (3.0, 1.0)


@njit
def _valley(x):
    total = 0.0
    for i in range(len(x) - 1):
        bend, gap = x[i + 1] - x[i] * x[i], 1.0 - x[i]
        total += 5 * bend * bend + gap * gap
    return total


@njit
def _in_lanes(x):
    state, points, passes = start(x, 200, 1e-10), np.zeros(x.size, LANES), 1
    fan_out(state, x, points)
    while advance_lanes(state, x, _valley(points)):
        fan_out(state, x, points)
        passes += 1
    return passes


@pytest.mark.parametrize("size", [2, 3, 4, 9])
def test_lanes_take_the_same_path_in_under_half_the_passes(size):
    plain, fanned = np.full(size, -0.5), np.full(size, -0.5)
    state, evaluations = start(plain, 200, 1e-10), 1
    while advance(state, plain, _valley(plain)):
        evaluations += 1
    assert _in_lanes(fanned) < evaluations / 2
    assert fanned.tolist() == plain.tolist()
    assert fanned == pytest.approx(1, abs=1e-3)
