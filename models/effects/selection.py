"""Which terms of a regression the data support, and their shrunk coefficients.

Each term has a normal prior whose variance maximises the marginal likelihood (Tipping and Faul,
2003). Terms enter one at a time, the strongest first, if they pass their family's test.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..interface import Array

Ints = NDArray[np.int64]

_COLLINEAR = 1e-7
_STEPS_BETWEEN_BLOCKS = 4  # they cost far more to judge than single columns
_PRIOR_VARIANCES = np.logspace(-1, 9, 41)[:, None]


@dataclass(frozen=True)
class Term:
    """Its t statistic must pass `first` to open its family, and `later` once that is open."""

    columns: range
    family: str
    first: float
    later: float


@dataclass(frozen=True, eq=False)
class Selection:
    """`coefficients` and their `covariance` are for the `columns` of the chosen `terms`."""

    terms: list[int]
    columns: Ints
    coefficients: Array
    covariance: Array


def select(
    design: Array, y: Array, terms: Sequence[Term], believable: Callable[[int, Array], bool]
) -> Selection:
    """The noise has variance one. `believable` may veto a term, given what is left to explain."""
    gram, moments = design.T @ design, design.T @ y
    starts = np.array([term.columns.start for term in terms])
    widths = np.diff(starts, append=len(moments))
    sizes = np.repeat(np.sqrt(np.add.reduceat(np.diag(gram), starts) / widths), widths)
    sizes[sizes == 0] = np.inf
    gram, moments = gram / np.outer(sizes, sizes), moments / sizes

    def solved(priors: dict[int, float]) -> Selection:
        columns = np.array([c for i in priors for c in terms[i].columns], np.int64)
        precision = np.repeat([1 / prior for prior in priors.values()], widths[list(priors)])
        covariance = np.linalg.inv(gram[columns[:, None], columns] + np.diag(precision)).astype(
            float
        )
        return Selection(list(priors), columns, covariance @ moments[columns], covariance)

    # What the chosen terms leave of the Gram matrix is gram − factor' factor.
    priors: dict[int, float] = {}
    factor, information, scores = np.zeros((0, len(moments))), np.diag(gram), moments
    bars, later = np.array([(term.first, term.later) for term in terms]).T.copy()
    families, blocks = np.array([term.family for term in terms]), np.flatnonzero(widths > 1)
    residuals, with_blocks = y, True
    while True:
        t, prior = _single(information[starts], scores[starts])
        t[blocks] = 0.0
        for i in blocks[np.isfinite(bars[blocks])] if with_blocks else ():
            own = slice(starts[i], starts[i] + widths[i])
            t[i], prior[i] = _block(gram[own, own] - factor[:, own].T @ factor[:, own], scores[own])
        # Of two terms that are the same column, the one listed first wins, whatever the rounding.
        margins = np.where(t > bars, t**2 * (1 - 1e-9 * np.arange(len(t))) - bars**2, -np.inf)
        for best in np.argsort(-margins, kind="stable")[: np.isfinite(margins).sum()].tolist():
            bars[best] = np.inf
            if believable(best, residuals):
                break
        else:
            if with_blocks:
                break
            with_blocks = True
            continue
        priors[best] = float(prior[best])
        own = slice(starts[best], starts[best] + widths[best])
        left = gram[own] - factor[:, own].T @ factor
        values, vectors = np.linalg.eigh(left[:, own])
        root = (vectors / np.sqrt(values.clip(0) + 1 / priors[best])).T
        added = root @ left
        factor, information = np.vstack([factor, added]), information - (added**2).sum(axis=0)
        scores = scores - added.T @ (root @ scores[own])
        bars = np.where((families == families[best]) & np.isfinite(bars), later, bars)
        with_blocks = len(left) > 1 or len(priors) % _STEPS_BETWEEN_BLOCKS == 0
        found = solved(priors)
        residuals = y - design[:, found.columns] @ (found.coefficients / sizes[found.columns])

    found = _pruned(priors, terms, solved)
    scale = sizes[found.columns]
    covariance = found.covariance / np.outer(scale, scale)
    return Selection(found.terms, found.columns, found.coefficients / scale, covariance)


def _single(information: Array, score: Array) -> tuple[Array, Array]:
    """The t statistic of a column, and the prior variance that suits it."""
    usable = information > _COLLINEAR
    information = np.where(usable, information, 1.0)
    t = np.where(usable, np.abs(score) / np.sqrt(information), 0.0)
    return t, np.maximum(t**2 - 1, 1e-3) / information


def _block(information: Array, score: Array) -> tuple[float, float]:
    """The same for columns that share a prior: the root of the likelihood ratio statistic."""
    values, vectors = np.linalg.eigh(information)
    usable = values > _COLLINEAR
    spread = 1 + _PRIOR_VARIANCES * values[usable]
    gains = (_PRIOR_VARIANCES * (score @ vectors[:, usable]) ** 2 / spread - np.log(spread)).sum(1)
    return float(np.sqrt(max(gains.max(), 0.0))), float(_PRIOR_VARIANCES[gains.argmax(), 0])


def _pruned(
    priors: dict[int, float], terms: Sequence[Term], solved: Callable[[dict[int, float]], Selection]
) -> Selection:
    """Judge each term again beside all the others, and drop those that later ones replaced."""
    while priors:
        found, margins, start = solved(priors), {}, 0
        for i in found.terms:
            width = len(terms[i].columns)
            own, start = slice(start, start + width), start + width
            if width == 1:
                precision = 1 / found.covariance[own, own][0]
                t, prior = _single(precision - 1 / priors[i], precision * found.coefficients[own])
                t, priors[i] = float(t[0]), float(prior[0])
            else:
                precision = np.linalg.inv(found.covariance[own, own])
                information = precision - np.eye(width) / priors[i]
                t, priors[i] = _block(information, precision @ found.coefficients[own])
            margins[i] = t - terms[i].later
        weakest = min(margins, key=margins.__getitem__)
        if margins[weakest] >= 0:
            break
        del priors[weakest]
    return solved(priors)
