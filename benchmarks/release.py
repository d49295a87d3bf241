"""Generated code beside an earlier version's: python benchmarks/release.py REVISION [PART ...]

REVISION is anything that git knows, such as a tag. The parts are `running` (about a minute),
`building` (several minutes) and `largest` (as long again). The default is all of them. Each time
is the best of several turns. A whole process is timed by its processor time. A call is timed by the
clock on the wall, because idle BLAS threads would add to the next call's processor time. A floor is
one numpy.sum of the same array.
"""

import argparse
import ctypes
import io
import os
import runpy
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import COMPILE, least_times, print_table, processor_seconds

import polykay_gen

ROOT = Path(__file__).parents[1]
RANDOM = np.random.default_rng(0)
MAIN = "A x B / C", 4
FIRST_ESTIMATE = """
import pandas, polykay_gen
table = pandas.DataFrame([(i % 10, i // 10 % 4, i * i % 17) for i in range(160)], columns=[*"ABy"])
polykay_gen.estimate(table, "A x B", "y")
"""


class Version:
    """One version's main module. Its C is called through the header, which every version has."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._folder = folder
        # As after an installation, Python may keep its bytecode. This first build writes it.
        environment = {**os.environ, "PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
        self._run = partial(
            subprocess.run, check=True, capture_output=True, cwd=source, env=environment
        )
        self.build(*MAIN, "main")
        self.python = runpy.run_path(str(folder / "main" / "m.py"))["polykays"]
        self.c = _batch_function(folder / "main" / "m.so")

    def build(self, structure: str, degree: int, name: str = "other") -> None:
        out = self._folder / name
        options = ["--structure", structure, "--degree", str(degree), "--name", "m", "--out", out]
        self._run([sys.executable, "-m", "polykay_gen", *options])
        self._run([*COMPILE, out / "m.c", "-o", out / "m.so", "-lm"])

    def estimate(self) -> None:
        self._run([sys.executable, "-c", FIRST_ESTIMATE])

    def with_openmp(self) -> Callable[[np.ndarray], np.ndarray]:
        library = self._folder / "main" / "openmp.so"
        self._run([*COMPILE, "-fopenmp", library.with_name("m.c"), "-o", library, "-lm"])
        return _batch_function(library)


def _batch_function(library: Path) -> Callable[[np.ndarray], np.ndarray]:
    function = ctypes.CDLL(str(library)).m_polykays_batch

    def polykays(y: np.ndarray) -> np.ndarray:
        out, levels = np.empty((*y.shape[:-3], 80)), np.array(y.shape[-3:], np.uintp)
        assert function(y.ctypes, ctypes.c_size_t(out.size // 80), levels.ctypes, out.ctypes) == 0
        return out

    return polykays


def faster(before: float, now: float) -> str:
    return f"{before / now:.2f} times as fast"


def built(old: Version, new: Version, structure: str, degree: int, repeats: int) -> list[str]:
    calls = [partial(version.build, structure, degree) for version in (old, new)]
    before, now = least_times(*calls, repeats=repeats, clock=processor_seconds)
    work = f"Generating and compiling `{structure}`, degree {degree}"
    return [work, f"{before:.1f} s", f"{now:.1f} s", faster(before, now)]


def building(old: Version, new: Version) -> Iterator[list[str]]:
    for request in [(*MAIN, 5), ("A x B x C", 4, 3), ("A", 12, 2), ("A x B", 6, 3)]:
        yield built(old, new, *request)


def largest(old: Version, new: Version) -> Iterator[list[str]]:
    yield built(old, new, "A", 16, 1)


def running(old: Version, new: Version) -> Iterator[list[str]]:
    compiled = polykay_gen.load(*MAIN, compiled=True).polykays
    yield from small(old, new, compiled)
    yield from large(old, new, compiled)
    before, now = least_times(old.estimate, new.estimate, repeats=12, clock=processor_seconds)
    yield ["A process's first `estimate`", f"{before:.2f} s", f"{now:.2f} s", faster(before, now)]


def small(old: Version, new: Version, compiled: Callable) -> Iterator[list[str]]:
    batch = RANDOM.normal(size=(2_000, 10, 4, 4))
    for found in (new.c(batch).T, *(list(f(batch).values()) for f in (new.python, compiled))):
        np.testing.assert_allclose(found, old.c(batch).T, 1e-8, 1e-12)
    for work, count, pair in [
        ("C, each of a batch of 10 x 4 x 4 arrays", len(batch), (old.c, new.c)),
        ("Python, each of a batch of them", len(batch), (old.python, new.python)),
        ("Python, one 10 x 4 x 4 array", 1, (old.python, new.python)),
        ("`compiled=True`, one such array, beside Python", 1, (old.python, compiled)),
    ]:
        calls = [partial(function, batch if count > 1 else batch[0]) for function in pair]
        if count == 1:  # One call is too short for the clock.
            calls, count = [lambda f=f: [f() for _ in range(20)] for f in calls], 20
        before, now = least_times(*calls, repeats=60)
        times = (f"{seconds / count * 1e6:,.1f} µs" for seconds in (before, now))
        yield [work, *times, faster(before, now)]


def large(old: Version, new: Version, compiled: Callable) -> Iterator[list[str]]:
    y = RANDOM.normal(size=(1000, 200, 50))
    calls = [partial(f, y) for f in (old.c, new.c, old.python, new.python, compiled)]
    floor, *times = least_times(y.sum, *calls, repeats=40)
    floors = [f"{seconds / floor:.1f} floors" for seconds in times]
    yield ["C, 1000 x 200 x 50", *floors[:2], faster(*times[:2])]
    yield ["Python, 1000 x 200 x 50", *floors[2:4], faster(*times[2:4])]
    yield ["`compiled=True`, 1000 x 200 x 50", "", floors[4], ""]
    for axis, factor in enumerate("AB"):
        y = RANDOM.normal(size=(*np.roll((40_000, 20), axis), 25))
        calls = partial(old.c, y), partial(new.c, y)
        times = least_times(*calls, repeats=15)
        work = f"C, 2·10⁷ values with 40,000 levels of {factor}"
        yield [work, *(f"{seconds * 1e3:.0f} ms" for seconds in times), faster(*times)]


def threads(new: Version) -> list[str]:
    """This comes last, because it binds the process's own thread to a core."""
    os.environ.update(OMP_NUM_THREADS="2", OMP_PROC_BIND="true")
    shared, batch = new.with_openmp(), RANDOM.normal(size=(10_000, 10, 4, 4))
    np.testing.assert_array_equal(shared(batch), new.c(batch))
    one, two = least_times(partial(new.c, batch), partial(shared, batch), repeats=100)
    return ["C with `-fopenmp`, a batch on two cores", "", "", f"{one / two:.2f} times one thread"]


PARTS = {"building": building, "largest": largest, "running": running}


def rows(old: Version, new: Version, parts: list[str]) -> Iterator[list[str]]:
    for part in parts:
        yield from PARTS[part](old, new)
    if "running" in parts:
        yield threads(new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("parts", nargs="*", metavar="part")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"{min(unknown)} is not among {', '.join(PARTS)}")
    archive = subprocess.run(["git", "archive", arguments.revision], cwd=ROOT, capture_output=True)
    if archive.returncode:
        parser.error(archive.stderr.decode())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "source", filter="data")
        old, new = Version(folder / "source", folder / "old"), Version(ROOT, folder / "new")
        parts = arguments.parts or list(PARTS)
        print_table(["work", "before", "now", "ratio"], rows(old, new, parts))


if __name__ == "__main__":
    main()
