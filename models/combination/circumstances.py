"""What is known of a series that its models' errors do not show, applied to combined paths."""

from collections.abc import Sequence

import numpy as np

from ..interface import Array
from ..preparation.history import Prepared
from ..preparation.outliers import OpenJump

_UNSEEN_REACH = np.array([-0.65, 0.65, -1.0, 1.0])[:, None]
"""Limits for a season that was never observed, in units of the series' size or range."""


def in_circumstances(paths: Array, prepared: Sequence[Prepared]) -> Array:
    """`paths` is (methods, rows, 5, horizon), with a row for each of `prepared`."""
    paths, horizon = paths.copy(), paths.shape[-1]
    for own, known in zip(paths.swapaxes(0, 1), prepared, strict=True):
        if known.jump is not None:
            _cover_both_levels(own, known.jump, known)
        if known.unseen.any():
            observed = known.sample.observed
            reach = np.maximum(np.abs(own[:, :1]), np.ptp(observed)) * known.unseen
            _stretch(own, own[:, :1] + _UNSEEN_REACH * reach)
        own *= ~np.resize(known.closed, horizon)
    return paths


def _cover_both_levels(paths: Array, jump: OpenJump, known: Prepared) -> None:
    """The limits hold what they would if the jump passed, and what they would if it lasted."""
    limits, first = paths[:, 1:].copy(), paths[:, :1, :1]
    if jump.proportional:
        to_go = np.log(max(jump.next_value, 1e-300) / first.clip(1e-300))
    else:
        to_go = jump.next_value - first
    to_go = jump.size * np.clip(to_go / jump.size, 0, 1)
    for move in (to_go, to_go - jump.size):
        _stretch(paths, limits * np.exp(move) if jump.proportional else limits + move)
    latest = known.sample.unadjusted().y[jump.position - known.start :]
    _stretch(paths, np.tile([np.nanmin(latest), np.nanmax(latest)], 2)[None, :, None])


def _stretch(paths: Array, limits: Array) -> None:
    np.minimum(paths[:, 1::2], limits[:, ::2], out=paths[:, 1::2])
    np.maximum(paths[:, 2::2], limits[:, 1::2], out=paths[:, 2::2])
