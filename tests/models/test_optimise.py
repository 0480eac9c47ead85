import numpy as np
import pytest

from prever.models.optimise import CONVERGED, VALUE, advance, start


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
