"""Size and power at 5% where errors persist."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prever.models.evaluation.comparison import allowing_for_persistence, paired_tests
from prever.models.interface import Array

DESIGNS = (
    "Naive, seasonal naive",
    "White noise, both",
    "White noise, sums of 12",
    "White noise, AR 0.8",
    "White noise, a bias",
    "AR 0.5, both",
    "AR 0.9, both",
    "Shared noise plus AR 0.9",
)


def errors_of(
    design: str, rng: np.random.Generator, replicates: int, n: int
) -> tuple[Array, Array]:
    """Two forecasters' one-step errors, of the same mean square."""

    def noise(phi: float = 0.0) -> Array:
        shocks = rng.normal(size=(replicates, n + 100))
        return np.asarray(lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks))[:, 100:]

    walk = rng.normal(size=(replicates, n + 12)).cumsum(axis=1)
    y, shared = walk + np.sqrt(11) / 2 * (-1) ** np.arange(n + 12), noise()
    pairs = (
        (np.diff(y)[:, 11:], y[:, 12:] - y[:, :-12]),
        (shared, noise()),
        (shared, (walk[:, 12:] - walk[:, :-12]) / np.sqrt(12)),
        (shared, noise(0.8)),
        (shared, 0.8 + 0.6 * noise()),
        (noise(0.5), noise(0.5)),
        (noise(0.9), noise(0.9)),
        (shared + noise(0.9), shared + noise(0.9)),
    )
    return pairs[DESIGNS.index(design)]


def rejections(a: Array, b: Array, test: str, guarded: bool = True) -> float:
    errors, rows = np.concatenate([a, b]), np.arange(len(a))
    tests = [t for t in paired_tests(errors, rows, rows + len(a), 1, "squared") if t.name == test]
    [found] = allowing_for_persistence(tests, errors, "squared") if guarded else tests
    return float(np.mean(found.outcomes.p_value[: len(a)] < 0.05))


def study(replicates: int = 4000, seed: int = 0) -> pd.DataFrame:
    rng, rows = np.random.default_rng(seed), []
    for design in DESIGNS:
        for n in (12, 24, 100) if design == DESIGNS[0] else (24, 100):
            a, b = errors_of(design, rng, replicates, n)
            rows.append(
                {
                    "Errors": design,
                    "Origins": n,
                    "Textbook size": rejections(a, b, "diebold_mariano", guarded=False),
                    "Size": rejections(a, b, "diebold_mariano"),
                    "Power, MSE × 4": rejections(a, 2 * b, "diebold_mariano"),
                    "Power, MSE × 25": rejections(a, 5 * b, "diebold_mariano"),
                    # b adds noise of its own to a, and then the other way round.
                    "Clark-West size": rejections(a, a + b, "clark_west")
                    if "Shared" not in design
                    else np.nan,
                    "Clark-West power": rejections(a + b, a, "clark_west"),
                }
            )
    return pd.DataFrame(rows)
