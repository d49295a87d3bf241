"""Generated code beside an earlier commit's: python benchmarks/release.py [COMMIT]

All polykays of A x B / C to degree 4. The floor is one numpy.sum of the same array.
"""

import io
import os
import runpy
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from compiled import COMPILE, Compiled
from measure import least_times, print_table, processor_seconds

ROOT = Path(__file__).parents[1]
RANDOM = np.random.default_rng(0)
GENERATE = ["--structure", "A x B / C", "--degree", "4", "--format", "python", "--format", "c"]
FIRST_ESTIMATE = """
import pandas, polykay_gen
table = pandas.DataFrame([(i % 10, i // 10 % 4, i * i % 17) for i in range(160)], columns=[*"ABy"])
polykay_gen.estimate(table, "A x B", "y")
"""


class Version:
    def __init__(self, source: Path, folder: Path) -> None:
        self._folder = folder
        self._there = {"cwd": source, "env": {**os.environ, "PYTHONPATH": str(source)}}
        self.build()
        self.python = runpy.run_path(str(folder / "m.py"))["polykays"]
        self.c = self.compiled("kept")

    def build(self) -> None:
        command = [sys.executable, "-m", "polykay_gen", *GENERATE, "--name", "m"]
        subprocess.run(
            [*command, "--out", self._folder], check=True, capture_output=True, **self._there
        )
        self._compile("m")

    def estimate(self) -> None:
        subprocess.run([sys.executable, "-c", FIRST_ESTIMATE], check=True, **self._there)

    def compiled(self, name: str, *flags: str) -> Compiled:
        return Compiled(self._compile(name, *flags), 80)

    def _compile(self, name: str, *flags: str) -> Path:
        library = self._folder / f"{name}.so"
        subprocess.run([*COMPILE, *flags, self._folder / "m.c", "-o", library, "-lm"], check=True)
        return library


def small(old: Version, new: Version) -> Iterator[list[str]]:
    batch = RANDOM.normal(size=(2_000, 10, 4, 4))
    np.testing.assert_allclose(new.c.batch(batch), old.c.batch(batch), 1e-8, 1e-12)
    np.testing.assert_allclose(list(new.python(batch).values()), old.c.batch(batch).T, 1e-8, 1e-12)
    for work, count, call in [
        ("C, a batch of 10 x 4 x 4 arrays", len(batch), lambda v: v.c.batch(batch)),
        ("Python, one 10 x 4 x 4 array", 1, lambda v: v.python(batch[0])),
        ("Python, a batch of them", len(batch), lambda v: v.python(batch)),
    ]:
        calls = [lambda v=v, call=call: call(v) for v in (old, new)]
        before, now = least_times(*calls, repeats=40 if count > 1 else 400)
        times = (f"{seconds / count * 1e6:,.1f} µs" for seconds in (before, now))
        yield [work, *times, f"{before / now:.1f} times as fast"]


def large(old: Version, new: Version) -> Iterator[list[str]]:
    y = RANDOM.normal(size=(1000, 200, 50))
    calls = [lambda f=f: f(y) for f in (old.c.polykays, new.c.polykays, old.python, new.python)]
    floor, *times = least_times(y.sum, *calls, repeats=60)
    for language, pair in (("C", times[:2]), ("Python", times[2:])):
        yield [f"{language}, 1000 x 200 x 50", *(f"{t / floor:.1f} floors" for t in pair), ""]
    for axis, factor in enumerate("AB"):
        arrays = [RANDOM.normal(size=(*np.roll((n, 20), axis), 25)) for n in (4_000, 40_000)]
        growth = (f"{times_longer(version.c, *arrays):.1f} times" for version in (old, new))
        yield [f"C, 2·10⁶ to 2·10⁷ values along {factor}", *growth, ""]


def times_longer(c: Compiled, less: np.ndarray, more: np.ndarray) -> float:
    """Ten runs of the smaller take as long as one of the larger, and so meet the same noise."""
    calls = lambda: [c.polykays(less) for _ in range(10)], lambda: c.polykays(more)
    ten, one = least_times(*calls, repeats=15, clock=time.process_time)
    return 10 * one / ten


def threads(old: Version, new: Version) -> Iterator[list[str]]:
    """This comes last, because it binds the process's own thread to a core."""
    os.environ.update(OMP_NUM_THREADS="2", OMP_PROC_BIND="true")
    shared, batch = new.compiled("shared", "-fopenmp"), RANDOM.normal(size=(10_000, 10, 4, 4))
    np.testing.assert_array_equal(shared.batch(batch), new.c.batch(batch))
    one, two = least_times(lambda: new.c.batch(batch), lambda: shared.batch(batch), repeats=100)
    yield ["C with `-fopenmp`, a batch on two cores", "", "", f"{one / two:.2f} times one thread"]


def waiting(old: Version, new: Version) -> Iterator[list[str]]:
    for work, call in [
        ("Generating Python and C, and compiling", Version.build),
        ("A process's first `estimate`", Version.estimate),
    ]:
        calls = [lambda v=v, call=call: call(v) for v in (old, new)]
        before, now = least_times(*calls, repeats=4, clock=processor_seconds)
        yield [work, f"{before:.2f} s", f"{now:.2f} s", f"{now / before:.2f} times as long"]


def main(commit: str = "7ab8160") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "source")
        versions = Version(folder / "source", folder / "old"), Version(ROOT, folder / "new")
        rows = (row for part in (small, large, waiting, threads) for row in part(*versions))
        print_table(["work", commit, "now", "ratio"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
