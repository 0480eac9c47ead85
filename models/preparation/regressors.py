"""Which regressors a sample can tell apart."""

import numpy as np

from ..interface import Sample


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
