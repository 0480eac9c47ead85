"""Standard errors of the ARMA and regression coefficients."""

import math
from typing import Literal

import numpy as np

from ..interface import Array
from .estimation import Estimate, autocovariances, degrees, evaluate
from .order import layout

StandardErrors = Literal["hessian", "opg", "sandwich"]

_STEPS = (1e-4, 1e-6)  # the second is for estimates so near a unit root that the first crosses it


def standard_errors(found: Estimate, kind: StandardErrors) -> Array:
    """One for each ARMA term, then each regression term; NaN where the data give none."""
    k, design = len(found.terms), found.design
    errors = np.full(k + len(design.basis), np.nan)
    if design.is_exact or not len(errors):
        return errors
    try:
        covariance = _covariance(found, kind)
    except np.linalg.LinAlgError:
        return errors
    regression = np.einsum("ij,jk,ik->i", design.basis, covariance[k:, k:], design.basis)
    variances = np.concatenate((np.diag(covariance)[:k], regression))
    return np.sqrt(variances, out=errors, where=variances > 0)


def _covariance(found: Estimate, kind: StandardErrors) -> Array:
    if found.method == "yule_walker":
        return _yule_walker_covariance(found)
    found = _moved(found, np.zeros(len(found.terms)))
    for step in _STEPS:
        moves = step * np.eye(len(found.terms))
        up, down = ([_moved(found, sign * move) for move in moves] for sign in (2, -2))
        if all(math.isfinite(near.objective) for near in up + down):
            break
    else:
        raise np.linalg.LinAlgError("the estimate lies on the boundary")
    pairs = list(zip(up, down, strict=True))
    if kind == "opg":
        scores = _scores(found, pairs, step)
        return np.linalg.inv(scores @ scores.T)[:-1, :-1].astype(np.float64)
    covariance = _inverse_hessian(found, pairs, step)
    if kind == "hessian":
        return covariance
    # σ² is concentrated out of the Hessian, so its share is taken out of the scores too.
    scores = _scores(found, pairs, step)
    for i, (high, low) in enumerate(pairs):
        slope = (_mean_square(high, found.gls) - _mean_square(low, found.gls)) / (4 * step)
        scores[i] += scores[-1] * slope / found.scaled_sigma2
    return covariance @ scores[:-1] @ scores[:-1].T @ covariance


def _moved(found: Estimate, move: Array) -> Estimate:
    return evaluate(found.design, found.order, found.method, found.terms + move)


def _filtered(found: Estimate) -> Array:
    """The design's rows as standardised errors, in the periods that count."""
    counted = np.flatnonzero(found.precisions)
    return found.errors[:, counted] * np.sqrt(found.precisions[counted])


def _residuals(found: Estimate, gls: Array) -> Array:
    rows = _filtered(found)
    return rows[0] - gls @ rows[1:]


def _mean_square(found: Estimate, gls: Array) -> float:
    return float(np.mean(_residuals(found, gls) ** 2))


def _regression_covariance(found: Estimate) -> Array:
    regressors = _filtered(found)[1:]
    information = regressors @ regressors.T * found.n / regressors.shape[1]
    return found.scaled_sigma2 * np.linalg.inv(information)


def _inverse_hessian(found: Estimate, pairs: list[tuple[Estimate, Estimate]], step: float) -> Array:
    """The full inverse, from the profile likelihood's Hessian and how the regression follows."""
    k, m = len(found.terms), len(found.gls)
    hessian, follows = np.empty((k, k)), np.eye(k + m, k)
    moves = step * np.eye(k)
    for i, (high, low) in enumerate(pairs):
        hessian[i, i] = high.objective + low.objective - 2 * found.objective
        follows[k:, i] = (high.gls - low.gls) / (4 * step)
        for j in range(i):
            together, apart = moves[i] + moves[j], moves[i] - moves[j]
            corners = [
                _moved(found, move).objective for move in (together, -together, apart, -apart)
            ]
            hessian[i, j] = hessian[j, i] = corners[0] + corners[1] - corners[2] - corners[3]
    covariance = follows @ np.linalg.inv(found.n * hessian / (2 * step) ** 2) @ follows.T
    covariance[k:, k:] += _regression_covariance(found)
    return covariance


def _scores(found: Estimate, pairs: list[tuple[Estimate, Estimate]], step: float) -> Array:
    """Each period's score for the ARMA terms, the regression and, last, log σ²."""
    sigma2 = found.scaled_sigma2

    def densities(near: Estimate) -> Array:
        precisions = near.precisions[near.precisions != 0]
        return 0.5 * (np.log(precisions) - _residuals(near, found.gls) ** 2 / sigma2)

    residuals = _residuals(found, found.gls)
    arma = [(densities(high) - densities(low)) / (4 * step) for high, low in pairs]
    regression = _filtered(found)[1:] * residuals / sigma2
    return np.array([*arma, *regression, 0.5 * (residuals**2 / sigma2 - 1)])


def _yule_walker_covariance(found: Estimate) -> Array:
    lags, k = layout(found.order).lags, len(found.terms)
    gamma = autocovariances(found.design, degrees(found.order)[0])
    covariance = np.zeros((k + len(found.gls),) * 2)
    toeplitz = gamma[np.abs(lags[:, None] - lags)]
    covariance[:k, :k] = found.scaled_sigma2 * np.linalg.inv(toeplitz) / found.n
    covariance[k:, k:] = _regression_covariance(found)
    return covariance
