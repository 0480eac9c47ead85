"""How far two mean losses can differ by chance, when the errors behind them persist.

Forecasts that are not optimal leave errors that are correlated far beyond their horizon. A short
run of small errors then looks like skill, and the loss difference itself shows no sign of it. The
errors' own correlations do.
"""

import numpy as np
from scipy import special

from ..interface import Array

_MOST_LAGS = 24
_CAUTION = 1.75  # a short sample understates persistence; chosen in the simulation study


def persistence_p_values(errors_a: Array, errors_b: Array, ratio: Array | None = None) -> Array:
    """For each row, a two-sided F test of the ratio of mean squared errors, or of `ratio`.

    For normal errors, the variance of the ratio's log is 2/n times the sum over lags of
    ρ_aa² + ρ_bb² − ρ_ab² − ρ_ba². The degrees of freedom share that out by each forecast's own
    persistence, as Satterthwaite's do. Correlations are taken about zero, so a bias persists too.
    """
    n = errors_a.shape[1]
    size = np.maximum(np.abs(errors_a), np.abs(errors_b)).max(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.stack([errors_a, errors_b]) / size
        squares = (errors**2).mean(axis=2)
        a, b = np.fft.rfft(errors / np.sqrt(squares)[:, :, None], 2 * n)
        lags = np.arange(min(n // 2, _MOST_LAGS) + 1)
        spectra = np.stack([a * a.conj(), b * b.conj(), a * b.conj(), b * a.conj()])
        correlations = np.fft.irfft(spectra)[:, :, : len(lags)] / n
        aa, bb, ab, ba = correlations**2 @ (np.where(lags, 2, 1) * n / (n - lags))
        variance = np.maximum(aa + bb - ab - ba, 2 * (1 - correlations[2, :, 0] ** 2))
        # Each squared sample correlation is 1/n too large.
        own = np.maximum(np.stack([aa, bb]) - 2 * lags[-1] / n, 1.0)
        df_a, df_b = n * own.sum(axis=0) / (np.maximum(variance, 1e-9) * own)
        below = special.fdtr(df_a, df_b, squares[0] / squares[1] if ratio is None else ratio)
        # Two persistent series seem correlated by chance, so the variance is itself uncertain.
        independent = np.maximum(n / own.min(axis=0) ** _CAUTION, 1.5)
        z = special.ndtri(np.minimum(below, 1 - below)) * np.sqrt(1 - 1 / independent)
        # An exact forecast has no correlations, and leaves nothing to chance.
        return np.nan_to_num(2 * special.stdtr(independent - 1, z), nan=0.0)
