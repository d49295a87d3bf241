"""Deriving formulas and generating modules: python benchmarks/generation.py

The peer is kStatistics from PyPI, which `pip install ".[dev]"` brings.
"""

import json
import math
import runpy
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import kStatistics
import numpy as np
from measure import COMPILE, POLYKAY_GEN, print_table, process

import polykay_gen

# Each turn is a new process, so that no cache is warm. Imports are not timed.
TIMED = """
import sys, time
import kStatistics
from polykay_gen import generate, polykay
x = [(7 * i * i % 31 - 15) / 10 for i in range(30)]
start = time.perf_counter()
result = eval(sys.argv[1])
print(time.perf_counter() - start)
"""

# Runs a generated module on seeded integers, and saves all its polykays.
RUN = """
import ctypes, runpy, sys
from pathlib import Path
import numpy as np
folder, language, keys, *shape = sys.argv[1:]
y = np.random.default_rng(0).integers(-9, 10, list(map(int, shape))).astype(float)
if language == "c":
    values, levels = np.empty(int(keys)), np.array(y.shape, np.uintp)
    assert ctypes.CDLL(folder + "/m.so").m_polykays(y.ctypes, levels.ctypes, values.ctypes) == 0
else:
    values = list(runpy.run_path(folder + "/m.py")["polykays"](y).values())
np.save(Path(folder, language), values)
"""


def cold_medians(*expressions: str, repeats: int = 9) -> list[float]:
    turns = [
        [float(process([sys.executable, "-c", TIMED, e]).output) for e in expressions]
        for _ in range(repeats)
    ]
    return list(map(statistics.median, zip(*turns)))


def closed_forms() -> Iterator[list[str]]:
    x = [(7 * i * i % 31 - 15) / 10 for i in range(30)]
    for key, peer, parts in [("k(20)", "nKS", 20), ("k(6,6)", "nPS", [6, 6])]:
        value = sum(
            weight * math.prod(math.fsum(v ** row.count(s) for v in x) for s in set(row))
            for row, weight in polykay_gen.polykay("A", key).at([len(x)]).items()
        )
        np.testing.assert_allclose(value, getattr(kStatistics, peer)(parts, x), 1e-6)
        ours = f"polykay('A', '{key}')"
        derived, printed, theirs = cold_medians(
            ours, f"str({ours})", f"kStatistics.{peer}({parts}, x)"
        )
        yield [key, f"{theirs * 1e3:.0f} ms", f"{derived / theirs:.2f}", f"{printed / theirs:.2f}"]


def crossed(factors: int) -> str:
    return " x ".join("ABCDEF"[:factors])


def count(structure: str, degree: int) -> int:
    command = [*POLYKAY_GEN, "list", "--structure", structure, "--count", "--degree"]
    return sum(int(process([*command, m]).output) for m in range(1, degree + 1))


def per_polykay(folder: Path) -> Iterator[list[str]]:
    call = "generate('{}', 4, formats=['python', 'c'], out={!r})"
    times = cold_medians(*(call.format(crossed(f), str(folder)) for f in range(2, 7)), repeats=3)
    before = None
    for factors, seconds in enumerate(times, 2):
        keys = count(crossed(factors), 4)
        ratio = f"{seconds / keys / before:.2f}" if before else ""
        before = seconds / keys
        yield [str(factors), f"{keys:,}", f"{seconds:.2f} s", f"{before * 1e3:.3f} ms", ratio]


def whole_module(
    folder: Path, structure: str, options: list[object], shape: list[int]
) -> list[str]:
    """Generate, compile and run. Python and C must agree, and a sample with exact values."""
    command = [*POLYKAY_GEN, "--structure", structure, *options, "--out", folder, "--name", "m"]
    generated = process(command)
    compiled = process([*COMPILE, folder / "m.c", "-o", folder / "m.so", "-lm"])
    keys = [line for line in (folder / "m.h").read_text().splitlines() if "M_KEY_COUNT" in line]
    run = [sys.executable, "-c", RUN, folder]
    size = keys[0].split()[-1]
    in_c, in_python = (process([*run, language, size, *shape]) for language in ("c", "python"))
    values = np.load(folder / "c.npy")
    np.testing.assert_allclose(values, np.load(folder / "python.npy"), 1e-7, 1e-9)
    check_exactly(folder, shape, values)
    stages = generated, compiled, in_c
    return [
        " ".join([structure, *(str(option)[:20] for option in options)]),
        f"{int(size):,}",
        *(f"{stage.seconds:.1f} s" for stage in (*stages, in_python)),
        f"{max(stage.megabytes for stage in (*stages, in_python)):,.0f} MB",
    ]


def check_exactly(folder: Path, shape: list[int], values: np.ndarray) -> None:
    module = runpy.run_path(str(folder / "m.py"))
    y = np.random.default_rng(0).integers(-9, 10, shape)
    for index in np.random.default_rng(1).choice(len(values), min(12, len(values)), replace=False):
        exact = module["polykay"](module["KEYS"][index], y, exact=True)
        np.testing.assert_allclose(values[index], float(exact), 1e-9)


def reach(folder: Path) -> Iterator[list[str]]:
    yield whole_module(folder, "A x B / C", ["--degree", 4], [4, 4, 4])
    yield whole_module(folder, "A", ["--degree", 12], [30])
    yield whole_module(folder, "A x B x C", ["--degree", 4], [4, 4, 4])
    yield whole_module(folder, "A / B", ["--degree", 8], [9, 9])
    yield whole_module(folder, "A x B", ["--degree", 6], [7, 7])
    yield whole_module(folder, "A", ["--degree", 16], [30])
    yield whole_module(folder, "A x B / C", ["--degree", 6], [6, 6, 6])
    yield whole_module(folder, "A x B x C / D", ["--only", "/".join(["0" * 12] * 4)], [2, 2, 2, 20])
    yield whole_module(folder, crossed(6), ["--degree", 4], [4] * 6)


def shown() -> Iterator[list[str]]:
    for expression in ["k(30)", "k(16)", "k(8,8)", "k(5,4,3,2,1,1)", "k" + "2" * 8, "k6 * k6"]:
        run = process([*POLYKAY_GEN, "show", "--structure", "A", expression, "--format", "json"])
        terms = len(json.loads(run.output)["terms"])
        yield [expression, f"{terms:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def refusals() -> Iterator[list[str]]:
    thirty = " x ".join(f"F{k}" for k in range(30))
    for name, structure, degree in [
        ("A x B, degree 40", "A x B", 40),
        ("A, degree 1,000,000", "A", 10**6),
        ("thirty crossed factors", thirty, 4),
        ("5,000 open brackets", "(" * 5000, 4),
    ]:
        start = time.perf_counter()
        try:
            process([*POLYKAY_GEN, "--structure", structure, "--degree", degree])
        except RuntimeError:
            yield [name, f"{time.perf_counter() - start:.2f} s"]
        else:
            raise AssertionError(f"{name} was not refused")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        header = ["closed form", "kStatistics", "derived, over that", "also factored and printed"]
        print_table(header, closed_forms())
        print_table(["show", "terms", "time", "memory"], shown())
        header = ["crossed factors", "polykays", "generation", "for each", "over the row above"]
        print_table(header, per_polykay(Path(name)))
        header = ["module", "polykays", "generate", "compile", "run C", "run Python", "memory"]
        print_table(header, reach(Path(name)))
        print_table(["refused", "in"], refusals())


if __name__ == "__main__":
    main()
