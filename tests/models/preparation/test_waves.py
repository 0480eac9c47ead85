import numpy as np
import pytest

from prever.models.preparation.waves import fitted_amplitudes, waves


@pytest.mark.parametrize(("n", "season"), [(105, 52.18), (400, 168), (731, 365.25), (49, 24)])
def test_the_fit_is_that_of_plain_least_squares(n, season):
    y, orders = np.random.default_rng(n).normal(size=n), np.array([1, 2, 3, 5, 8, 11])
    frequencies = 2 * np.pi * orders / season
    angles = np.outer(np.arange(n + 30), frequencies)
    design = np.hstack([np.cos(angles), np.sin(angles)])
    expected = np.linalg.lstsq(design[:n], y)[0]
    found = fitted_amplitudes(y, orders, season)
    assert np.append(found.real, found.imag) == pytest.approx(expected, abs=1e-10)
    assert waves(n, 30, frequencies, found) == pytest.approx(design[n:] @ expected, abs=1e-10)
