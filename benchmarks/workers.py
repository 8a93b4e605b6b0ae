"""`analyse` on Dask clusters of one worker and of two, which are started here, on loopback."""

from functools import partial

import numpy as np

import bayesmds as bm
from benchmarks import simulated
from benchmarks.measuring import elapsed

_LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


def main():
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        return print("skipped: needs Dask")
    frame, times, losses = simulated.cata(0, 150, 10, 20)[0], [], []
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, **_LOCAL) as cluster, Client(cluster) as client:
            work = partial(bm.analyse, kind="cata", seed=1, executor=client, progress=False)
            # The workers import PyMC and build their graphs on other data first.
            work(simulated.cata(1, 30, 8, 10)[0])
            taken, fit = elapsed(partial(work, frame))
        times.append(taken)
        losses.append([row["loss"] for row in fit.statistics["candidates"]])
    np.testing.assert_array_equal(*losses)
    print(
        f"30,000 CATA cells: {times[0]:.1f} s on one worker and {times[1]:.1f} s on two, with the "
        f"same result; {times[0] / times[1]:.2f}×"
    )
