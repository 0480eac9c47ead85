"""statsforecast's side of arima_speed.py, run in the peer's environment."""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from statsforecast.models import AutoARIMA


def search(case: dict) -> dict:
    y, began = np.array(case["y"], dtype=float), time.process_time()
    model = AutoARIMA(season_length=case["period"]).fit(y)
    forecast = model.predict(case["horizon"], level=[80, 95])["mean"]
    seconds = time.process_time() - began
    p, q, seasonal_p, seasonal_q, _, d, seasonal_d = map(int, model.model_["arma"])
    return {
        "seconds": seconds,
        "order": [p, d, q, seasonal_p, seasonal_d, seasonal_q],
        "aicc": float(model.model_["aicc"]),
        "forecast": forecast.tolist(),
    }


def backtest(case: dict) -> dict:
    """A new search at every `refit`-th origin and `forward` between, as cross_validation does."""
    y, began = np.array(case["y"], dtype=float), time.process_time()
    model, forecasts = AutoARIMA(season_length=case["period"]), []
    for i, length in enumerate(case["origins"]):
        if i % case["refit"] == 0:
            path = model.fit(y[:length]).predict(case["horizon"], level=[80, 95])
        else:
            path = model.forward(y[:length], case["horizon"], level=[80, 95])
        forecasts.append(path["mean"].tolist())
    return {"seconds": time.process_time() - began, "forecasts": forecasts}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    request = json.loads(Path(sys.argv[1]).read_text())
    search(request["search"][0])  # so that nothing is timed while it loads
    answer = {
        "search": [search(case) for case in request["search"]],
        "backtest": [backtest(case) for case in request["backtest"]],
    }
    Path(sys.argv[2]).write_text(json.dumps(answer))
