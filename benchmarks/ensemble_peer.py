"""The median of statsforecast's four models, run in the peer's environment."""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from statsforecast.models import AutoARIMA, AutoCES, AutoETS, DynamicOptimizedTheta

COLUMNS = ("mean", "lo-80", "hi-80", "lo-95", "hi-95")


def median_path(y: list[float], season: int, horizon: int) -> list[list[float]]:
    paths = []
    for model in (AutoARIMA, AutoETS, AutoCES, DynamicOptimizedTheta):
        try:
            result = model(season_length=season).forecast(np.array(y), horizon, level=[80, 95])
        except Exception as error:  # the peer raises plain Exception; the others still count
            print(f"{model.__name__} failed on a series: {error}", file=sys.stderr)
        else:
            paths.append([np.asarray(result[column]) for column in COLUMNS])
    return np.median(paths, axis=0).T.tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    request = json.loads(Path(sys.argv[1]).read_text())
    histories, season, horizon = request["histories"], request["season"], request["horizon"]
    median_path(histories[0], season, horizon)  # so that nothing is timed while it loads
    began = time.process_time()
    paths = [median_path(y, season, horizon) for y in histories]
    answer = {"paths": paths, "seconds": time.process_time() - began}
    Path(sys.argv[2]).write_text(json.dumps(answer))
