"""Reconciliation methods. Each takes forecasts (nodes, horizon), and gives the bottom series'."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..calendar.almanac import Mask
from ..interface import Array
from .covariance import Covariance
from .structure import Structure

_LEAST_VARIANCE = 1e-10
"""Of a total, as a share of its members': exact totals would make the constraints singular."""


def bottom_up(structure: Structure, base: Array) -> Array:
    return base[structure.n_totals :]


def top_down(structure: Structure, base: Array, free: Mask | None = None) -> Array:
    """By forecast proportions (Athanasopoulos, Ahmed and Hyndman, 2009).

    A parent's gap to its children is shared by the size of their forecasts. That is the same
    where they are positive, and stays finite where they cancel. Only `free` nodes take a share.
    """
    settled = base.copy()
    for upper, lower in pairwise(structure.descent):
        children, parents = structure.levels[lower], np.zeros(structure.n_nodes, np.int64)
        parents[structure.owners[lower]] = structure.owners[upper]
        parents, own = parents[children], base[children]
        links = np.ones(len(own)), (parents, np.arange(len(own)))
        family = sparse.csr_array(links, shape=(len(base), len(own)))
        sizes = np.abs(own) + ((family @ np.abs(own))[parents] == 0)
        if free is not None:
            sizes *= free[children, None]
        together = (family @ sizes)[parents]
        shares = np.divide(sizes, together, np.zeros(own.shape), where=together > 0)
        settled[children] = own + shares * (settled - family @ own)[parents]
    return settled[structure.n_totals :]


def minimum_trace(
    structure: Structure, base: Array, covariance: Covariance, heeded: Mask | None = None
) -> Array:
    """ŷ − W Cᵀ (C W Cᵀ)⁻¹ C ŷ (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

    C ŷ is each total's gap to its members; only the `heeded` nodes' gaps count. The diagonal
    part of W makes a sparse system, and the factors enter by Woodbury's identity.
    """
    first = structure.n_totals
    totals = np.arange(first) if heeded is None else np.flatnonzero(heeded[:first])
    if not len(totals):
        return base[first:]
    # Eliminating the small totals first keeps the factorisation sparse.
    totals = totals[np.argsort(structure.sizes[totals], kind="stable")]
    members, variances = structure.summing[totals], covariance.diagonal[first:]
    own = np.maximum(covariance.diagonal[totals], _LEAST_VARIANCE * (members @ variances))
    system = members @ sparse.diags_array(variances) @ members.T
    system += sparse.diags_array(np.where(own > 0, own, 1.0))
    solve = splu(sparse.csc_array(system), "NATURAL", diag_pivot_thresh=0.0).solve
    pulls = solve(base[totals] - members @ base[first:])
    if (factors := covariance.factors) is None:
        return base[first:] + variances[:, None] * (members.T @ pulls)
    gaps = factors[totals] - members @ factors[first:]
    solved = solve(gaps)
    loadings = np.linalg.solve(np.eye(gaps.shape[1]) + gaps.T @ solved, gaps.T @ pulls)
    pulls -= solved @ loadings
    return base[first:] + variances[:, None] * (members.T @ pulls) - factors[first:] @ loadings
