"""Definitions beside their matrix products, and beside the package `dimensionality`.

Run it with one BLAS thread: OPENBLAS_NUM_THREADS=1 python benchmarks/definitions.py
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from dimensionality import participation_ratio
from measure import POLYKAY_GEN, least_times, processes

import polykay_gen

RATIO = "E_a(Var_i(y[i,a]))^2 / E_ab(Cov_i(y[i,a], y[i,b])^2)"
CKA = {
    "hsic": "E_ab(Cov_i(x[i,a], z[i,b])^2)",
    "xx": "E_ab(Cov_i(x[i,a], x[i,b])^2)",
    "zz": "E_ab(Cov_i(z[i,a], z[i,b])^2)",
    "cka": "hsic / (sqrt(xx) * sqrt(zz))",
}


def fastest(*calls, turns=15):
    return least_times(*calls, repeats=turns, clock=time.process_time)


def peak_bytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def generation():
    with tempfile.TemporaryDirectory() as folder:
        command = [*POLYKAY_GEN, "--structure", "stimulus x neuron", "--name", "dimension"]
        command += ["--format", "python", "--define", f"pr = {RATIO}", "--out", folder]
        seconds = processes(command)[0].seconds
        lines = Path(folder, "dimension.py").read_text(encoding="utf-8").count("\n")
    print(f"The participation ratio's module: {lines} lines, written in {seconds:.2f} s")


def dimension(random):
    y = random.normal(size=(2000, 1000))
    module = polykay_gen.load("stimulus x neuron", define={"pr": RATIO})
    ours, floor = fastest(lambda: module.pr(y), lambda: y.T @ y)
    (peer,) = fastest(lambda: participation_ratio(y), turns=2)
    print(
        f"Participation ratio, 2,000 x 1,000: {ours * 1e3:.0f} ms, {ours / floor:.2f} times "
        f"y.T @ y, and {peer / ours:.0f} times as fast as dimensionality"
    )


def alignment(random):
    module = polykay_gen.load("A x B x C", define=CKA, data=["x[A,B]", "z[A,C]"])
    x, z = random.normal(size=(5000, 768)), random.normal(size=(5000, 512))
    ours, floor = fastest(lambda: module.cka(x, z), lambda: (x.T @ x, z.T @ z, x.T @ z), turns=7)
    print(
        f"CKA, 5,000 samples of 768 and 512: {ours * 1e3:.0f} ms, {ours / floor:.2f} times its "
        f"three products, {peak_bytes(lambda: module.cka(x, z)) / 1e6:.0f} MB "
        "(samples by samples would be 200 MB)"
    )
    x, z = random.normal(size=(2, 200, 50_000))
    (ours,) = fastest(lambda: module.cka(x, z), turns=3)
    print(
        f"CKA, 200 samples of 50,000: {ours * 1e3:.0f} ms, "
        f"{peak_bytes(lambda: module.cka(x, z)) / 1e6:.0f} MB (features by features would be 20 GB)"
    )


if __name__ == "__main__":
    generation()
    dimension(np.random.default_rng(0))
    alignment(np.random.default_rng(0))
