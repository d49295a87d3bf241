"""Bare Python on a Dask array of 4 GB: python benchmarks/out_of_core.py

All polykays of A x B / C to degree 4, on threads. With the argument `cluster` it then runs on a
cluster of this machine's own, which takes several minutes.
"""

import resource
import runpy
import sys
import tempfile
import time
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from measure import print_table, process

import polykay_gen

SHAPE, CHUNKS = (5_000, 200, 500), (20, 200, 500)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run(module: str, scheduler: str) -> None:
    """Print the seconds and the summed peak memory of all processes, and save the values."""
    y = da.random.default_rng(0).standard_exponential(SHAPE, chunks=CHUNKS)
    start = time.perf_counter()
    lazy = da.stack(list(runpy.run_path(module)["polykays"](y).values()))
    if scheduler == "threads":
        (values,), workers = dask.compute(lazy, num_workers=2), 0
    else:
        from dask.distributed import Client, LocalCluster

        local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **local)
        with cluster, Client(cluster) as client:  # With no limit, nothing is spilled to disk.
            values, workers = lazy.compute(), sum(client.run(peak_megabytes).values())
    np.save(Path(module).with_name(scheduler), values)
    print(time.perf_counter() - start, peak_megabytes() + workers)


def main(cluster: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (module,) = polykay_gen.generate("A x B / C", 4, formats="python", out=folder, bare=True)
        rows = []
        for scheduler in ["threads", *["distributed"] * cluster]:
            output = process([sys.executable, __file__, module, scheduler]).output
            seconds, megabytes = map(float, output.split())
            rows.append([scheduler, f"{seconds:.0f} s", f"{megabytes:,.0f} MB"])
        first, *others = (np.load(Path(folder, f"{row[0]}.npy")) for row in rows)
        for second in others:
            np.testing.assert_allclose(first, second, 1e-9, 1e-18)
        # An exponential distribution's cumulants of orders 2, 3 and 4.
        values = dict(zip(runpy.run_path(str(module))["KEYS"], first))
        cumulants = [values["/".join(["0" * r] * 3)] for r in (2, 3, 4)]
        np.testing.assert_allclose(cumulants, [1, 2, 6], 0.01)
        print_table(["scheduler", "time", "peak memory of all processes"], rows)


if __name__ == "__main__":
    run(*sys.argv[1:]) if len(sys.argv) == 3 else main(sys.argv[1:] == ["cluster"])
