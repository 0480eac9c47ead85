"""The methods against hierarchicalforecast's answers, and against the textbook's dense algebra."""

import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from prever.models.hierarchy.bounds import bounded
from prever.models.hierarchy.candidates import METHODS, candidates
from prever.models.hierarchy.covariance import Covariance
from prever.models.hierarchy.methods import minimum_trace, top_down
from prever.models.hierarchy.origin import Origin
from prever.models.hierarchy.past import Past
from prever.models.hierarchy.rolling import AUTO, Reconciler
from prever.models.hierarchy.structure import Structure
from prever.tasks.settings.adding_up import Method

ANSWERS = Path(__file__).parents[2] / "reference" / "hierarchicalforecast_answers.json"
CASES = json.loads(ANSWERS.read_text())["cases"]
Z = np.array([0, -1.2816, 1.2816, -1.96, 1.96])[:, None]


def crossed(rng, n=14):
    owners = [np.zeros(n, int)]
    for group in (rng.integers(0, 3, n), rng.integers(0, 5, n), np.arange(n)):
        owners.append(np.unique(group, return_inverse=True)[1] + owners[-1].max() + 1)
    return Structure(np.array(owners))


def origin_of(position, points, spreads=1.0):
    paths = points[:, None] + Z * np.reshape(spreads, (-1, 1, 1))
    return Origin(position, paths, np.zeros(len(points), bool), np.zeros(points.shape, bool))


@pytest.mark.parametrize(("name", "method"), [(n, m) for n in CASES for m in CASES[n]["answers"]])
def test_each_method_equals_hierarchicalforecasts(name, method):
    case = CASES[name]
    structure, base = Structure(np.array(case["owners"])), np.array(case["base"])
    # It counts a node with one child as one more forecast, and so must we here.
    vars(structure)["repeats"] = np.zeros(structure.n_nodes, bool)
    past = Past(base, 1, np.zeros(structure.n_bottom, bool))
    found = candidates(structure, past, origin_of(3, base), np.array(case["errors"]))
    ours = structure.summed(found[METHODS.index(method)])
    np.testing.assert_allclose(ours, case["answers"][method], rtol=1e-8)


def test_every_method_can_be_named():
    assert get_args(Method) == (AUTO, *METHODS)


@pytest.mark.parametrize("seed", range(10))
def test_the_sparse_solve_is_generalised_least_squares(seed):
    rng = np.random.default_rng(seed)
    structure = crossed(rng)
    n = structure.n_nodes
    base, diagonal, factors = (
        rng.normal(size=(n, 2)),
        rng.lognormal(0, 2, n),
        rng.normal(size=(n, 4)),
    )
    heeded = (rng.random(n) < 0.7) | (np.arange(n) >= structure.n_totals)
    s = structure.summing.toarray()[heeded]
    precision = np.linalg.inv((np.diag(diagonal) + factors @ factors.T)[np.ix_(heeded, heeded)])
    expected = np.linalg.solve(s.T @ precision @ s, s.T @ precision @ base[heeded])
    found = minimum_trace(structure, base, Covariance(diagonal, factors), heeded)
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_bounds_hold_at_every_node_and_top_down_keeps_the_top(seed):
    rng = np.random.default_rng(seed)
    structure = crossed(rng)
    base = rng.normal(size=(structure.n_nodes, 5)) * (rng.random(5) < 0.8)
    bottom = top_down(structure, base)
    np.testing.assert_allclose(bottom.sum(axis=0), base[0], atol=1e-12)
    floored, zero = rng.random(structure.n_nodes) < 0.4, rng.random(bottom.shape) < 0.2
    kept = bounded(structure, bottom, floored, zero)
    assert structure.summed(kept)[floored].min() >= -1e-12 and not kept[zero].any()


def simulated(structure, noise, stated=1.0):
    """Random walks with a common shock, forecast one step with `noise` at each node."""
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(structure.n_bottom, 160)) + 0.7 * rng.normal(size=160)
    y = structure.summed(500 + shocks.cumsum(axis=1))
    spreads = stated * np.sqrt(structure.sizes + 0.49 * structure.sizes**2 + noise**2)
    reconciler = Reconciler(structure, Past(y, 1, np.ones(structure.n_bottom, bool)))
    points = y + noise[:, None] * rng.normal(size=y.shape)
    found = [reconciler.reconcile(origin_of(t, points[:, [t - 1]], spreads)) for t in range(1, 160)]
    return found[-1], np.array([each.paths[:, :, 0] for each in found]).T[..., 40:], y[:, 41:]


def test_the_blend_learns_to_disregard_bad_totals_and_the_limits_narrow():
    structure = crossed(np.random.default_rng(1))
    noise = 30.0 * (np.arange(structure.n_nodes) < structure.n_totals)
    last, paths, y = simulated(structure, noise)
    assert last.weights[METHODS.index("top_down")] < 0.05 and last.losses[0] < 0.7
    assert np.abs(y - paths[0])[0].mean() < 0.4 * 30
    assert 0.72 < np.mean((paths[1] <= y) & (y <= paths[2]), axis=1)[0] < 0.88


@pytest.mark.parametrize("stated", [0.5, 2.0])
def test_limits_of_the_wrong_width_are_calibrated_at_each_level(stated):
    structure = crossed(np.random.default_rng(1))
    _, paths, y = simulated(structure, np.full(structure.n_nodes, 0.3), stated)
    inside = (paths[1] <= y) & (y <= paths[2])
    assert all(0.72 < inside[nodes].mean() < 0.88 for nodes in structure.levels)
