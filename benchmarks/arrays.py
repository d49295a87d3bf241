"""Generated code on large arrays: python benchmarks/arrays.py [PLOT.png]

The floor is one numpy.sum of the same array. lmer needs R with lme4 (on Debian: apt install
r-cran-lme4), and without it that row is left out.
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.stats
from compiled import both
from estimate import LMER, has_lme4, simulated
from measure import medians, print_table, process

RANDOM = np.random.default_rng(0)

# Prints the memory that one call adds to the process, over the array's size.
EXTRA_MEMORY = """
import resource, runpy, sys
from pathlib import Path
import numpy as np
folder, language, *shape = sys.argv[2:]
sys.path.insert(0, sys.argv[1])
from compiled import Compiled
module = runpy.run_path(folder + "/m.py")
call = module["polykays"] if language == "Python" else Compiled(Path(folder, "m.so"), 999).polykays
call(np.ones([4] * len(shape)))
# Fill freed memory and pass any peak so far: either would hide what the call adds.
ballast = [np.ones(1000) for _ in range(10**4)]
y = np.random.default_rng(0).standard_normal(list(map(int, shape)))
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
before = peak()
call(y)
print((peak() - before) * (1 if sys.platform == "darwin" else 1024) / y.nbytes)
"""


def extra_memory(folder: Path, language: str, shape: tuple[int, ...]) -> float:
    command = [sys.executable, "-c", EXTRA_MEMORY, Path(__file__).parent, folder, language, *shape]
    return float(process(command).output)


def agree(python, c, y: np.ndarray) -> None:
    np.testing.assert_allclose(list(python.polykays(y).values()), c.polykays(y), 1e-8, 1e-12)


def one_factor(folder: Path) -> Iterator[list[str]]:
    python, c = both("A", 4, folder)
    # SciPy raises the values to powers, which is far slower for negative ones.
    for name, x in [("normal", RANDOM.normal(size=10**7)), ("positive", RANDOM.random(10**7))]:
        agree(python, c, x)
        np.testing.assert_allclose(python.polykay("k4", x), scipy.stats.kstat(x, 4), 1e-8)
        floor, ours, in_c, theirs = medians(
            x.sum,
            lambda x=x: python.polykays(x),
            lambda x=x: c.polykays(x),
            lambda x=x: scipy.stats.kstat(x, 4),
        )
        work = f"One factor, 1e7 {name} values"
        yield [work, "Python", f"{theirs / ours:.0f} times kstat, {ours / floor:.1f} floors"]
        yield [work, "C", f"{in_c / floor:.1f} floors"]


def main_job(folder: Path) -> Iterator[list[str]]:
    python, c = both("A x B / C", 4, folder)
    y = RANDOM.normal(size=(1000, 200, 50))
    agree(python, c, y)
    floor, *times = medians(y.sum, lambda: python.polykays(y), lambda: c.polykays(y), repeats=15)
    for language, time in zip(("Python", "C"), times):
        memory = extra_memory(folder, language, y.shape)
        yield ["1000 x 200 x 50", language, f"{time / floor:.1f} floors, {memory:.2f} arrays extra"]

    batch = RANDOM.normal(size=(10_000, 10, 3, 3))
    last = [values[-1] for values in python.polykays(batch).values()]
    np.testing.assert_allclose(last, c.polykays(batch[-1]), 1e-8, 1e-12)
    together, loop = medians(
        lambda: python.polykays(batch), lambda: list(map(python.polykays, batch)), repeats=3
    )
    yield ["10,000 of 10 x 3 x 3", "Python", f"{loop / together:.0f} times a loop"]

    if has_lme4():
        frame = simulated("A x B", (400, 50, 5))
        frame.to_csv(folder / "table.csv", index=False)
        (folder / "fit.R").write_text(LMER)
        output = process(["Rscript", folder / "fit.R", folder / "table.csv", 3]).output
        fits = np.loadtxt(output.splitlines())
        y = frame.sort_values(["A", "B"]).y.to_numpy().reshape(400, 50, 5)
        for estimates in (python.variance_components(y).estimates, c.variance_components(y, 4)[0]):
            np.testing.assert_allclose(estimates, fits[0, 1:], 0.01)  # REML's own tolerance.
        times = medians(
            lambda: python.variance_components(y), lambda: c.variance_components(y, 4), repeats=31
        )
        for language, time in zip(("Python", "C"), times):
            ratio = statistics.median(fits[:, 0]) / time
            yield ["400 x 50 x 5, components", language, f"{ratio:,.0f} times lmer"]


GROWING = {
    "A": lambda size: (size // 500, 20, 25),
    "B": lambda size: (20, size // 500, 25),
    "C": lambda size: (20, 25, size // 500),
    "A and B": lambda size: (round((size / 10) ** 0.5),) * 2 + (10,),
}
SIZES = [200_000, 600_000, 2_000_000, 6_000_000, 20_000_000]


def scaling(folder: Path, plot: str | None) -> Iterator[list[str]]:
    python, c = both("A x B / C", 4, folder)
    curves = {}
    for axis, shape_of in GROWING.items():
        arrays = [RANDOM.normal(size=shape_of(size)) for size in SIZES]
        agree(python, c, arrays[2])
        for language, module in (("Python", python), ("C", c)):
            calls = [lambda y=y, module=module: module.polykays(y) for y in arrays]
            curves[language, axis] = times = medians(*calls, repeats=5)
            small, large = (extra_memory(folder, language, arrays[i].shape) for i in (2, 4))
            growth = f"{10 * (1 + large) / (1 + small):.1f}"
            yield [axis, language, f"{times[4] / times[2]:.1f}", growth]
    if plot:
        draw(curves, plot)


def draw(curves: dict[tuple[str, str], list[float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for panel, language in zip(figure.subplots(1, 2, sharey=True), ("Python", "C")):
        for axis, marker in zip(GROWING, "os^D"):
            panel.loglog(SIZES, np.array(curves[language, axis]) * 1e3, marker=marker, label=axis)
        panel.loglog(SIZES, np.array(SIZES) * 1e-6, ":", color="grey", label="1 ns a value")
        panel.set(title=language, xlabel="values in an A x B / C array", ylabel="milliseconds")
        panel.label_outer()
    figure.axes[0].legend(title="what grows", fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name, part) for part in "abc"]
        rows = (row for work, f in zip((one_factor, main_job), folders) for row in work(f))
        print_table(["work", "language", "result"], rows)
        plot = sys.argv[1] if len(sys.argv) > 1 else None
        header = ["2e6 to 2e7 values along", "language", "time grows", "memory grows"]
        print_table(header, scaling(folders[2], plot))


if __name__ == "__main__":
    main()
