"""The mean after a transform stays near a series that has fallen to almost nothing."""

from pathlib import Path

import numpy as np
import pandas as pd
from stages import panel_of, run_stages

DECLINE = pd.read_csv(Path(__file__).parents[2] / "inputs" / "decline.csv").y.to_numpy()


def test_the_mean_does_not_explode():
    fall, noise = np.array([0.6, 0.25, 0.08, 0.02, 0.005, 0.002]), np.random.default_rng(0).normal
    draws = {f"draw {n}": np.append(1000 + noise(0, 20, 60), 1000 * fall) for n in range(4)}
    tables = run_stages(panel_of(given=DECLINE, **draws), transform="boxcox", bias_adjust=True)
    final = tables["forecasts"].query("model == 'final'")
    assert final.unique_id.nunique() == 5 and final.forecast.between(0, 20).all()
