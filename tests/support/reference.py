"""R's series and results."""

import json
from pathlib import Path

import pandas as pd

REFERENCE = Path(__file__).parents[1] / "reference"
R_RESULTS = json.loads((REFERENCE / "r_results.json").read_text())


def series(name, column="y"):
    return pd.read_csv(REFERENCE / f"{name}.csv")[column].to_numpy(dtype=float, copy=True)
