"""hierarchicalforecast's side of reconciling_speed.py. It runs in the peer's environment."""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np
from hierarchicalforecast.methods import BottomUpSparse, MinTraceSparse
from scipy import sparse

request = json.loads(Path(sys.argv[1]).read_text())
owners, base, errors = (np.array(request.pop(name)) for name in ("owners", "base", "errors"))
members = np.tile(np.arange(owners.shape[1]), len(owners))
summing = sparse.csr_matrix((np.ones(owners.size), (owners.ravel(), members)))
began = time.perf_counter()
if request["method"] == "bottom_up":
    found = BottomUpSparse()(S=summing, y_hat=base)
else:
    method = MinTraceSparse({"structural": "wls_struct", "variance": "wls_var"}[request["method"]])
    found = method(S=summing, y_hat=base, y_insample=errors, y_hat_insample=0 * errors)
answer = {
    "seconds": time.perf_counter() - began,
    "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    "bottom": found["mean"][-owners.shape[1] :].tolist(),
}
Path(sys.argv[2]).write_text(json.dumps(answer))
