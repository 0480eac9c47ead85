"""Which regressors a sample can tell apart, and what they leave unexplained."""

import numpy as np

from ..interface import Array, Sample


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
