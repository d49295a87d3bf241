"""Keys in C, as definitions and as bare code: python benchmarks/keys_in_c.py [EARLIER SOURCE]

With the folder of an earlier version's source, its two are timed too.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from measure import COMPILE, POLYKAY_GEN, least_times, print_table

from polykay_gen import load

CASES = {"A x B / C": (400, 100, 50), "A x B": (1200, 600)}


def built(source, folder, structure, keys, bare):
    """A function that gives every key."""
    options = ["--degree", "4", "--bare"]
    if not bare:
        options = [f"--define=t{number} = {key}" for number, key in enumerate(keys)]
    command = [*POLYKAY_GEN, "--structure", structure, *options, "--format", "c", "--name", "m"]
    environment = {**os.environ, "PYTHONPATH": str(source)}
    run = partial(subprocess.run, check=True, capture_output=True, cwd=source, env=environment)
    run([*command, "--out", folder])
    run([*COMPILE, folder / "m.c", "-o", folder / "m.so", "-lm"])
    function = ctypes.CDLL(str(folder / "m.so"))["m_polykays" if bare else "m_estimates"]

    def values(y):
        out, levels = np.empty(len(keys)), np.array(y.shape, np.uintp)
        assert function(y.ctypes, levels.ctypes, out.ctypes) == 0
        return out

    return values


def row(sources, folder, structure):
    y, module = np.random.default_rng(0).normal(size=CASES[structure]), load(structure, 4)
    functions = [
        built(source, Path(tempfile.mkdtemp(dir=folder)), structure, module.KEYS, bare)
        for source in sources
        for bare in (True, False)
    ]
    for function in functions:
        np.testing.assert_allclose(function(y), list(module.polykays(y).values()), 1e-7, 1e-14)
    times = least_times(*(partial(f, y) for f in functions), repeats=15, clock=time.process_time)
    return [f"`{structure}`", *(f"{seconds * 1e3:.1f} ms" for seconds in times)]


if __name__ == "__main__":
    sources = [Path(__file__).parents[1], *map(Path, sys.argv[1:2])]
    header = ["structure", "bare", "definitions", "earlier bare", "earlier definitions"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header[: 1 + 2 * len(sources)], (row(sources, folder, s) for s in CASES))
