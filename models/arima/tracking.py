"""A filter that has read a series, and can read on or look ahead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..interface import Array
from .design import interpolated
from .kalman import begin, run
from .polynomials import roots_outside, state_covariances


class Track(NamedTuple):
    """`values` less `origin` have been filtered. A precision is zero where there is no error."""

    transition: Array
    ma: Array
    origin: float
    values: Array
    errors: Array
    precisions: Array
    state: Array
    covariances: Array

    def _run(self, data: Array, observed: Array, first: int) -> tuple[Array, Array, Array, Array]:
        state, covariances = self.state.copy(), self.covariances.copy()
        errors, precisions = np.zeros((1, len(data))), np.zeros(len(data))
        run(
            self.transition, self.ma, data.reshape(1, -1), observed, first,
            state, covariances, errors, precisions,
        )  # fmt: skip
        return errors[0], precisions, state, covariances

    def is_start_of(self, values: Array) -> bool:
        return values[: len(self.values)].tobytes() == self.values.tobytes()

    def extended(self, values: Array, first: int = 0) -> Track:
        """Read the part of `values` that is new, counting errors from its period `first`."""
        new = values[len(self.values) :] - self.origin
        observed = (new == new).astype(float)
        errors, precisions, state, covariances = self._run(new, observed, first)
        return Track(
            self.transition,
            self.ma,
            self.origin,
            values,
            np.concatenate((self.errors, errors)),
            np.concatenate((self.precisions, precisions * observed)),
            state,
            covariances,
        )

    def ahead(self, horizon: int) -> tuple[Array, Array]:
        """Forecasts, and their variances over σ²: Σψ² plus what the state leaves unknown."""
        nothing = np.zeros(horizon)
        errors, precisions, _, _ = self._run(nothing, nothing, 0)
        return self.origin - errors, 1 / precisions

    def psi_weights(self, count: int) -> Array:
        """The response of the series to one shock, from lag 0."""
        shocked = np.zeros_like(self.state)
        shocked[0, : len(self.ma)] = self.ma
        return self._replace(origin=0.0, state=shocked).ahead(count)[0]


def track(ar: Array, ma: Array, differences: Array, values: Array) -> Track:
    p, q, head = len(ar) - 1, len(ma) - 1, len(differences) - 1
    size, width = max(p, q + 1), max(p + head, q + 1) + 1
    table, column = np.empty((p + 1, p + 1)), np.empty(size + 1)
    roots_outside(ar, 1.0, table)
    state_covariances(ar, ma, table, np.empty(size + q + 1), column)

    seen = values == values
    filled = values if seen[:head].all() else interpolated(values, seen)
    origin = float(filled[0]) if head else 0.0
    state, covariances = np.empty((1, width)), np.empty((2, width, width))
    data = (filled[:head] - origin).reshape(1, head)
    begin(ar, ma, differences, column, data, seen[:head].astype(float), state, covariances)
    transition = np.zeros(width)
    transition[: p + head + 1] = np.convolve(ar, differences)
    empty = values[:0]
    unread = Track(transition, ma, origin, empty, empty, empty, state, covariances)
    return unread.extended(values, head)
