"""Reconciles a made-up hierarchy of M5's size, beside hierarchicalforecast's sparse methods.

    python -m benchmarks.reconciling_speed [--no-peer]

Each row is measured in a process of its own, on one thread.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from prever.models.hierarchy.covariance import Covariance, mean_squares, shrunk
from prever.models.hierarchy.methods import bottom_up, minimum_trace, top_down
from prever.models.hierarchy.origin import Origin
from prever.models.hierarchy.past import Past
from prever.models.hierarchy.rolling import Reconciler
from prever.models.hierarchy.structure import Structure

from .peer_environment import ONE_THREAD, run_peer

PEER = "hierarchicalforecast==1.5.3"
HORIZON, ORIGINS, STEP, HISTORY = 28, 26, 10, 84
DEFAULT = f"The default, with limits, at {ORIGINS} origins and now"
METHODS = {
    "bottom_up": lambda s, base, errors: bottom_up(s, base),
    "top_down": lambda s, base, errors: top_down(s, base),
    "structural": lambda s, base, errors: minimum_trace(s, base, Covariance(1.0 * s.sizes)),
    "variance": lambda s, base, errors: minimum_trace(s, base, mean_squares(errors)),
    "mint": lambda s, base, errors: minimum_trace(s, base, shrunk(errors)),
}
IN_THE_PEER = ("bottom_up", "structural", "variance")


def made_up() -> tuple[Structure, np.ndarray, np.random.Generator]:
    """3,049 items in 7 departments and 3 categories, crossed with 10 stores in 3 states."""
    item, store = np.divmod(np.arange(30_490), 10)
    department, state, whole = item * 7 // 3_049, store * 3 // 10, 0 * item
    owners = []
    for goods in (whole, department * 3 // 7, department, item):
        for place in (whole, state, store):
            nodes = np.unique(10 * goods + place, return_inverse=True)[1]
            owners.append(nodes + (owners[-1].max() + 1 if owners else 0))
    rng = np.random.default_rng(0)
    return Structure(np.array(owners)), rng.lognormal(0, 1, (len(item), 1)), rng


def one_origin() -> tuple[Structure, np.ndarray, np.ndarray]:
    structure, rates, rng = made_up()
    means = structure.summed(rates)
    base = means * rng.lognormal(0, 0.1, (len(means), HORIZON))
    actuals = structure.summed(rng.poisson(rates, (len(rates), ORIGINS)).astype(float))
    return structure, base, actuals - means * rng.lognormal(0, 0.1, actuals.shape)


def measure(method: str) -> tuple[float, int, np.ndarray | None]:
    if method == DEFAULT:
        seconds, bottom = _backtest(), None
    else:
        given = one_origin()
        began = time.perf_counter()
        bottom = METHODS[method](*given)
        seconds = time.perf_counter() - began
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, bottom


def _backtest() -> float:
    structure, rates, rng = made_up()
    means, periods = structure.summed(rates), HISTORY + ORIGINS * STEP
    y = structure.summed(rng.poisson(rates, (len(rates), periods)).astype(float))
    reconciler, seconds = Reconciler(structure, Past(y, 7, np.zeros(len(rates), bool))), 0.0
    reach = np.array([0, -1.28, 1.28, -1.96, 1.96])[:, None] * np.sqrt(means)[:, None]
    for position in range(HISTORY, periods + 1, STEP):
        points = means * rng.lognormal(0, 0.1, (len(means), HORIZON))
        paths, closed = (points[:, None] + reach).clip(0), np.zeros(points.shape, bool)
        began = time.perf_counter()
        reconciler.reconcile(Origin(position, paths, np.ones(len(means), bool), closed))
        seconds += time.perf_counter() - began
    return seconds


def _cost(seconds: float, peak: int) -> str:
    return f"{seconds:.2f} s, {peak * (1 if sys.platform == 'darwin' else 1024) / 2**30:.2f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peer", action="store_true")
    peers = () if parser.parse_args().no_peer else IN_THE_PEER
    os.environ.update(ONE_THREAD)
    structure, base, errors = one_origin()
    print(f"{structure.n_bottom:,} bottom series, {structure.n_nodes:,} in all, {HORIZON} days\n")
    print(f"| Method | Prever | {PEER} | Largest difference |\n|---|---|---|---|")
    for method in (DEFAULT, *METHODS):
        with multiprocessing.get_context("spawn").Pool(1) as process:
            seconds, peak, bottom = process.apply(measure, [method])
        theirs = ["", ""]
        if method in peers:
            request = {"method": method, "owners": structure.owners, "base": base, "errors": errors}
            answer = run_peer(Path(__file__).with_name("reconciling_speed_peer.py"), request, PEER)
            apart = np.abs(bottom - np.array(answer["bottom"])).max()
            theirs = [_cost(answer["seconds"], answer["peak"]), f"{apart:.0e}"]
        print(f"| {' | '.join([method, _cost(seconds, peak), *theirs])} |", flush=True)


if __name__ == "__main__":
    main()
