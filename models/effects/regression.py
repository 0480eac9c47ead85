"""A robust regression on features, beside a level and a season that drift."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import ndimage, special

from ..calendar.features import Feature
from ..interface import Array
from ..seasonal_filter import Slots, best_gains, innovations
from .selection import Selection, Term, select

FAMILIES = {
    # The chance that any member is found where there is none, and the t of the later ones.
    "regressors": (0.015, 1.5),
    "lags": (0.005, 3.0),
    "events": (0.015, 1.5),
    "around events": (0.003, 3.0),
    "holidays": (0.005, 1.5),
    "each holiday": (0.002, 2.0),
    "around each holiday": (0.001, 3.0),
    "feasts": (0.002, 2.5),
    "dates": (0.00003, 4.0),  # few are tried, but as the best of some thousands
    "month": (0.001, 3.0),
    "monthly wave": (0.002, 2.0),
    "year": (0.003, 1.0),
    "months": (0.01, 2.5),
    "month length": (0.005, 2.5),
    "moving holidays": (0.005, 3.0),
}
_SAME_FAMILY = {"each holiday": "holidays"}
_PASSES = 3
_WORTH_A_SEARCH = 2.3
_MOST_TO_TUNE_ON = 4000
_HUBER = 2.5
_LOCAL_WINDOW = 29
_WITHOUT_THE_BEST_YEAR = 0.35
"""The share of a yearly effect that the other years must show: a spike does not recur."""


@dataclass(frozen=True, eq=False)
class Regression:
    """The chosen `features`, with a coefficient for each of their columns in turn.

    `loss` is the log of the typical one-step error.
    """

    features: list[Feature]
    coefficients: Array
    covariance: Array
    loss: float


def regress(
    z: Array,
    slots: Slots,
    features: Sequence[Feature],
    per_year: float,
    suggest: Callable[[Array], list[Feature]] | None = None,
    robust: bool = True,
) -> Regression:
    """`suggest` adds features, given how much a unit effect in each period would explain.

    Among many zeros a large value is no outlier, so such a series must not be taken as `robust`.
    """
    known, n = ~np.isnan(z), len(z)
    time = np.arange(n) - np.flatnonzero(known).mean()
    z = z - z[known].mean()
    floor = 1e-7 * np.abs(z[known]).max()
    z = z - time * (time[known] @ z[known]) / (time[known] @ time[known])
    features, unexplained, used = list(features), z, 0
    nothing = result = Regression([], np.zeros(0), np.zeros((0, 0)), math.inf)
    for attempt in range(_PASSES):
        gains = _gains(unexplained, slots)
        target, errors, drift = innovations(
            np.column_stack([z, unexplained, time]), known, slots, gains
        ).T
        scored = known & (np.arange(n) > known.argmax())
        df = int(scored.sum()) - used - 3 - int(slots.max())
        if df < 4:
            return result
        cap = 3 * np.abs(errors).mean()
        errors = errors - drift * (drift @ errors.clip(-cap, cap)) / (drift @ drift)
        spread = _spread(errors[scored], df) if robust else math.sqrt(errors @ errors / df)
        if not attempt and spread <= floor:
            spread = float(errors[scored].std())
            if spread <= floor:
                return nothing
        spread = max(spread, floor)
        weights = scored / _scales(errors, scored, slots[:, 0], spread)
        if attempt and robust:
            weights /= np.sqrt(np.maximum(np.abs(errors) * weights / _HUBER, 1.0))
        if suggest and attempt < _PASSES - 1:
            # The filter run backwards is close to its own transpose.
            backwards = np.ascontiguousarray((errors * weights**2)[::-1, None])
            pull = innovations(backwards, known[::-1].copy(), slots[::-1].copy(), gains)[::-1, 0]
            listed = {feature.driver for feature in features}
            features += [feature for feature in suggest(pull) if feature.driver not in listed]
        if not features:
            return nothing
        columns = np.vstack([feature.values[:n].T for feature in features], dtype=np.float64).T
        design = innovations(np.ascontiguousarray(columns), known, slots, gains)
        design *= weights[:, None]
        drift, target = drift * weights, target * weights
        drift /= np.linalg.norm(drift)
        design -= np.outer(drift, drift @ design)
        target -= drift * (drift @ target)
        t = np.abs(target @ design) / np.sqrt(np.einsum("ij,ij->j", design, design).clip(1e-300))
        if t.max() < _WORTH_A_SEARCH:
            return replace(nothing, loss=math.log(spread))
        found = _select(design, target, columns, features, df, per_year, robust)
        unexplained = z - columns[:, found.columns] @ found.coefficients
        used, chosen = len(found.terms), [features[i] for i in found.terms]
        settled = chosen == result.features and attempt
        result = Regression(chosen, found.coefficients, found.covariance, math.log(spread))
        if settled or not chosen:
            break
    return result


def _gains(z: Array, slots: Slots) -> Array:
    """From the latest periods, less their seasonal means."""
    z, slots = z[-_MOST_TO_TUNE_ON:], slots[-_MOST_TO_TUNE_ON:]
    known = ~np.isnan(z)
    counts = np.bincount(slots[:, 0], known).clip(1)
    means = np.bincount(slots[:, 0], np.where(known, z, 0.0)) / counts
    return best_gains(z - means[slots[:, 0]], slots, (1,), True)


def _select(
    design: Array,
    y: Array,
    columns: Array,
    features: Sequence[Feature],
    df: int,
    per_year: float,
    robust: bool,
) -> Selection:
    counts, terms, start = Counter(feature.family for feature in features), [], 0
    for feature in features:
        width = 1 if feature.values.ndim == 1 else feature.values.shape[1]
        chance, later = FAMILIES[feature.family]
        # A variance is tested on one side only.
        first = _critical(chance / counts[feature.family] * min(width, 2), min(df, 200))
        family = _SAME_FAMILY.get(feature.family, feature.family)
        terms.append(Term(range(start, start + width), family, first, min(later, first)))
        start += width

    def believable(i: int, residuals: Array) -> bool:
        column, years = terms[i].columns.start, features[i].years
        if not robust and not _holds_without_its_peaks(design[:, column], residuals, terms[i]):
            return False
        return not years or _recurs(
            columns[:, column], design[:, column], residuals, years, per_year
        )

    return select(design, y, terms, believable)


def _holds_without_its_peaks(column: Array, residuals: Array, term: Term) -> bool:
    """The sandwich t statistic, which a few large values cannot lift."""
    scores = column * residuals
    bar = 0.8 * term.first * np.linalg.norm(scores)
    return len(term.columns) == 1 and bool(abs(scores.sum()) > bar)


@cache
def _critical(chance: float, df: int) -> float:
    return float(special.stdtrit(df, 1 - chance / 2))


def _recurs(raw: Array, column: Array, residuals: Array, years: int, per_year: float) -> bool:
    # Years are cut three months before the effect, so that each holds the whole of it.
    cut = (np.argmax(raw != 0) / per_year - 0.25) % 1
    year = (np.arange(len(raw)) / per_year + 1 - cut).astype(np.int64)
    scores, information = np.bincount(year, column * residuals), np.bincount(year, column**2)
    seen = np.count_nonzero(information > 0.1 * information.max())
    if seen < 2:
        return bool(seen >= years)
    effect = scores.sum() / information.sum()
    others = (scores.sum() - scores) / (information.sum() - information)
    t = np.sign(effect) * others * np.sqrt(information.sum() - information)
    return bool((others / effect).min() >= _WITHOUT_THE_BEST_YEAR and t.min() >= 1.5 * years)


def _spread(errors: Array, df: int) -> float:
    """A standard deviation that a few large errors hardly inflate."""
    sizes = np.abs(errors)
    cap = 4.5 * np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]
    return math.sqrt(float((np.minimum(sizes, cap) ** 2).sum()) / df)


def _scales(errors: Array, scored: np.ndarray, slots: Slots, spread: float) -> Array:
    """Each period's noise, which is larger in unruly times and at unruly places in the season."""
    scales = np.full(len(errors), spread)
    sizes, slots = np.abs(errors[scored]) / spread, slots[scored]
    if len(sizes) >= 4 * _LOCAL_WINDOW:
        local = np.maximum(ndimage.median_filter(sizes, _LOCAL_WINDOW) / 0.8, 1.0)
        counts = np.bincount(slots)
        by_slot = (np.bincount(slots, np.minimum(sizes / local, 3.0)) + 8) / (0.8 * counts + 8)
        scales[scored] *= local * np.maximum(by_slot, 1.0)[slots]
    return scales
