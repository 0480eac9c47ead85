"""One gradient-boosted model for many series. It learns what a plain smoother gets wrong."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..calendar.almanac import Mask
from ..interface import Array
from .kernels import DISTANCES, SHARE_OF_ZEROS
from .quantiles import PROBABILITIES
from .relatives import Relatives
from .view import View

FEWEST_OBSERVATIONS = 500
TREES: dict[str, Any] = {
    "max_iter": 70,
    "learning_rate": 0.12,
    "max_leaf_nodes": 24,
    "max_features": 0.5,
    "l2_regularization": 30.0,
}
_SPREAD_TREES: dict[str, Any] = {
    "loss": "gamma",
    "max_iter": 25,
    "learning_rate": 0.15,
    "max_leaf_nodes": 8,
}
_BOTH: dict[str, Any] = {
    "min_samples_leaf": 100,
    "max_bins": 64,
    "early_stopping": False,
    "random_state": 0,
}
_ROWS_FOR_SPREAD = 8000
_RIDGE, _FARTHEST = 300.0, 4.0
_CAP = 2.0  # on the target, so that the fit is nearer the median than the mean
_CAP_AMONG_ZEROS = 12.0
_PASSES = 6  # the most rows for each observation
_FEWEST_ROWS_OF_A_SERIES = 10


@dataclass(frozen=True, eq=False)
class Examples:
    x: Array
    target: Array
    n_keys: int


def examples(
    view: View, name: str, keys: Mapping[str, str], relatives: Relatives, budget: int
) -> Examples | None:
    """The series' share of `budget` rows, drawn by its name, and the recent past more often."""
    rng, n = np.random.default_rng(zlib.crc32(name.encode("utf-8", "replace"))), len(view.y)
    share = budget / relatives.count
    if n < 3 or rng.random() * _FEWEST_ROWS_OF_A_SERIES > share:
        return None
    count = int(min(max(share, _FEWEST_ROWS_OF_A_SERIES), n * min(view.horizon, _PASSES)))
    targets = 1 + ((n - 1) * rng.random(count) ** 0.6).astype(np.int64)
    steps = 1 + (np.minimum(view.horizon, targets) * rng.random(count) ** 1.3).astype(np.int64)
    known = ~np.isnan(view.y[targets])
    rows = view.rows((targets - steps)[known], steps[known])
    codes = relatives.codes(keys)
    return Examples(
        _with_codes(rows.x, codes), (view.y[targets[known]] - rows.base) / rows.scale, len(codes)
    )


def _with_codes(x: Array, codes: Sequence[float]) -> Array:
    return np.column_stack([x, np.tile(codes, (len(x), 1))])


@dataclass(frozen=True, eq=False)
class Boosted:
    """The move from the base is a linear part, which trees learn slowly, plus the `trees`.

    `spread` gives the size of the error. `quantiles` are in that size: a row for smooth series,
    and one for those of many zeros.
    """

    slopes: Array
    trees: Any
    spread: Any
    columns: Mask
    quantiles: Array
    relatives: Relatives

    @classmethod
    def fit(cls, gathered: Sequence[Examples], relatives: Relatives) -> Boosted:
        from sklearn.ensemble import HistGradientBoostingRegressor

        x = np.vstack([each.x for each in gathered])
        target = np.concatenate([each.target for each in gathered])
        slopes, sparse = _slopes(x, target), _is_sparse(x)
        target = target - _distances(x) @ slopes
        columns = np.fmax.reduce(x) > np.fmin.reduce(x)
        columns[0] = True
        is_key = (np.arange(len(columns)) >= len(columns) - gathered[0].n_keys)[columns]
        x, cap = x[:, columns], np.where(sparse, _CAP_AMONG_ZEROS, _CAP)
        shared: dict[str, Any] = {**_BOTH, "categorical_features": is_key if is_key.any() else None}
        trees = HistGradientBoostingRegressor(**TREES, **shared).fit(x, target.clip(-cap, cap))

        sample = slice(None, None, round(len(x) / _ROWS_FOR_SPREAD) or 1)
        x, sparse = x[sample], sparse[sample]
        errors = target[sample] - trees.predict(x)
        spread = HistGradientBoostingRegressor(**_SPREAD_TREES, **_BOTH)
        x = np.nan_to_num(x)  # a column may be empty in the sample
        errors /= spread.fit(x, np.abs(errors).clip(0.02, 8)).predict(x)
        quantiles = np.array(
            [
                np.quantile(errors[own] if own.sum() >= 100 else errors, PROBABILITIES)
                for own in (~sparse, sparse)
            ]
        )
        quantiles[:, :2], quantiles[:, 2:] = quantiles[:, :2].clip(max=0), quantiles[:, 2:].clip(0)
        quantiles[:, 2] = 0
        quantiles *= _optimism(min(len(target), relatives.observations))
        return cls(slopes, trees, spread, columns, quantiles, relatives)

    def paths(self, views: Sequence[tuple[View, Mapping[str, str]]]) -> list[Array]:
        """Each view comes with its series' keys."""
        rows = [view.ahead() for view, _ in views]
        codes = [self.relatives.codes(keys) for _, keys in views]
        x = np.vstack([_with_codes(own.x, each) for own, each in zip(rows, codes, strict=True)])
        seen = x[:, self.columns]
        moves = (_distances(x) * self.slopes).sum(axis=1) + self.trees.predict(seen)
        spreads = self.spread.predict(np.nan_to_num(seen))
        quantiles = moves + spreads * self.quantiles[_is_sparse(x).astype(int)].T
        parts = np.split(quantiles, np.cumsum([len(own.x) for own in rows])[:-1], axis=1)
        return [
            view.path(own.base + own.scale * part)
            for (view, _), own, part in zip(views, rows, parts, strict=True)
        ]


def _optimism(outcomes: int) -> float:
    """Errors on new data, over those in training: the trees fit a few outcomes too well."""
    return min(1.02 + 1200 / outcomes, 1.8)


def _is_sparse(x: Array) -> Mask:
    return x[:, SHARE_OF_ZEROS] > 0.3


def _distances(x: Array) -> Array:
    return np.nan_to_num(x[:, DISTANCES]).clip(-_FARTHEST, _FARTHEST) * ~_is_sparse(x)[:, None]


def _slopes(x: Array, target: Array) -> Array:
    """Huber's regression on the distances, with a ridge towards the base forecast."""
    x, errors = _distances(x), target
    slopes = np.zeros(x.shape[1])
    for _ in range(3):
        weighed = x.T / np.maximum(np.abs(errors), 1)
        slopes = np.linalg.solve(weighed @ x + _RIDGE * np.eye(len(slopes)), weighed @ target)
        errors = target - x @ slopes
    return slopes.astype(float)
