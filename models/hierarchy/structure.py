"""Which bottom series each node of a hierarchy sums."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..calendar.almanac import Ints, Mask
from ..interface import Array


@dataclass(frozen=True, eq=False)
class Structure:
    """`owners` is (levels, bottom series): the node that holds each series at each level.

    Nodes are numbered level by level, from the top total to the bottom series themselves.
    """

    owners: Ints

    @property
    def n_bottom(self) -> int:
        return self.owners.shape[1]

    @property
    def n_nodes(self) -> int:
        return int(self.owners[-1, -1]) + 1

    @property
    def n_totals(self) -> int:
        return self.n_nodes - self.n_bottom

    @cached_property
    def summing(self) -> sparse.csr_array:
        """The textbook's S: (nodes, bottom series)."""
        members = np.tile(np.arange(self.n_bottom), len(self.owners))
        return sparse.csr_array((np.ones(self.owners.size), (self.owners.ravel(), members)))

    def summed(self, bottom: ArrayLike) -> Array:
        return np.asarray(self.summing @ np.asarray(bottom))

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.owners.ravel())

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of each level."""
        return [slice(int(own.min()), int(own.max()) + 1) for own in self.owners]

    @cached_property
    def repeats(self) -> Mask:
        """Nodes with the very members of a later one, as a node with one child has."""
        members, edges = self.summing.indices, self.summing.indptr
        last = {members[edges[n] : edges[n + 1]].tobytes(): n for n in range(self.n_nodes)}
        return ~np.isin(np.arange(self.n_nodes), list(last.values()))

    def nests(self, upper: int, lower: int) -> bool:
        """Whether each node of the level `lower` lies within one of the level `upper`."""
        parents = np.zeros(self.n_nodes, np.int64)
        parents[self.owners[lower]] = self.owners[upper]
        return bool((parents[self.owners[lower]] == self.owners[upper]).all())

    @cached_property
    def descent(self) -> list[int]:
        """A path of nested levels from top to bottom. Where keys cross, the first that fits."""
        path = [0]
        for level in range(1, len(self.owners)):
            if self.nests(path[-1], level):
                path.append(level)
        return path
