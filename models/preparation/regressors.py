"""Which regressors a sample can tell apart, what they leave unexplained, and their future."""

from dataclasses import dataclass

import numpy as np

from ..interface import Array, Model, ModelError, Sample

_MOST_PERIODS_OF_A_REGRESSOR = 1500


@dataclass(frozen=True)
class Unplanned:
    """Each regressor is known `ahead` periods past the last value; `model` forecasts the rest.

    So it is at every cutoff, or the backtest would have an easier task than the forecast.
    """

    ahead: tuple[int, ...]
    model: Model

    def filled(self, x: Array, n: int, seasons: tuple[float, ...]) -> tuple[Array, Array]:
        """`x` as it was known after `n` periods, and the variance of each value."""
        x, variance = x.copy(), np.zeros(x.shape)
        for column, ahead in enumerate(self.ahead):
            known = n + ahead
            if not 0 < known < len(x):
                continue
            past = x[:known, column][-_MOST_PERIODS_OF_A_REGRESSOR:]
            try:
                path = self.model.fit(Sample(past, seasons)).forecast(len(x) - known).path()
                point, spread = path[0], (path[2] - path[1]) / 2.563
            except ModelError:
                point, spread = past[-1], past.std()
            x[known:, column], variance[known:, column] = point, spread**2
        return x, variance


def usable_regressors(sample: Sample) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The columns to keep, and a note for each constant or collinear one."""
    if sample.x is None:
        return (), ()
    x = sample.x[~np.isnan(sample.y)]
    if len(x) == 0:
        return (), ()
    basis = np.zeros((len(x), 0))
    kept, notes = [], []
    for column, name in enumerate(sample.x_names):
        values = x[:, column] - x[:, column].mean()
        if np.ptp(x[:, column]) <= 1e-13 * np.abs(x[:, column]).max():
            notes.append(f"regressor {name!r} is constant here and was dropped")
            continue
        values /= np.linalg.norm(values)
        values -= basis @ (basis.T @ values)
        if np.linalg.norm(values) < 1e-6:
            notes.append(f"regressor {name!r} is collinear with the others and was dropped")
            continue
        basis = np.column_stack([basis, values / np.linalg.norm(values)])
        kept.append(column)
    return tuple(kept), tuple(notes)


def effects(y: Array, x: Array) -> Array:
    """Least squares slopes, beside a constant, whatever the columns' units; `y` may have gaps."""
    known = ~np.isnan(y)
    centred = x[known] - x[known].mean(axis=0)
    sizes = np.abs(centred).max(axis=0)
    sizes[sizes == 0] = 1.0
    return np.linalg.lstsq(centred / sizes, y[known] - y[known].mean(), rcond=1e-9)[0] / sizes


def unexplained(y: Array, x: Array) -> Array:
    return y - (x - x[0]) @ effects(y, x)
