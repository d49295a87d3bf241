"""Generated code on large arrays: python benchmarks/arrays.py [PLOT.png]

C is called through load(..., compiled=True). The floor is one numpy.sum of the same array. lmer
needs R with lme4 (on Debian: apt install r-cran-lme4), and without it that row is left out.
"""

import itertools
import statistics
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
import scipy.stats
from estimate import LMER, has_lme4, simulated
from measure import medians, print_table, process

from polykay_gen import load

RANDOM = np.random.default_rng(0)

# Prints the memory that one call adds to the process, over the array's size.
EXTRA_MEMORY = """
import resource, sys
import numpy as np
from polykay_gen import load
language, *shape = sys.argv[1:]
call = load("A x B / C", 4, compiled=language == "C").polykays
call(np.ones([4] * len(shape)))
# Fill freed memory and pass any peak so far: either would hide what the call adds.
ballast = [np.ones(1000) for _ in range(10**4)]
y = np.random.default_rng(0).standard_normal(list(map(int, shape)))
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
before = peak()
call(y)
print((peak() - before) * (1 if sys.platform == "darwin" else 1024) / y.nbytes)
"""


def extra_memory(language: str, shape: tuple[int, ...]) -> float:
    return float(process([sys.executable, "-c", EXTRA_MEMORY, language, *shape]).output)


def both(structure: str) -> tuple[ModuleType, ModuleType]:
    return load(structure, 4), load(structure, 4, compiled=True)


def agree(python: ModuleType, c: ModuleType, y: np.ndarray) -> None:
    values = (list(module.polykays(y).values()) for module in (python, c))
    np.testing.assert_allclose(*values, 1e-8, 1e-12)


def one_factor() -> Iterator[list[str]]:
    python, c = both("A")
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
    python, c = both("A x B / C")
    y = RANDOM.normal(size=(1000, 200, 50))
    agree(python, c, y)
    floor, *times = medians(y.sum, lambda: python.polykays(y), lambda: c.polykays(y), repeats=15)
    for language, time in zip(("Python", "C"), times):
        memory = extra_memory(language, y.shape)
        yield ["1000 x 200 x 50", language, f"{time / floor:.1f} floors, {memory:.2f} arrays extra"]

    batch = RANDOM.normal(size=(2_000, 10, 4, 4))
    agree(python, c, batch)
    for language, module in (("Python", python), ("C", c)):
        calls = partial(module.polykays, batch), lambda m=module: list(map(m.polykays, batch))
        together, alone = (seconds / len(batch) * 1e6 for seconds in medians(*calls, repeats=3))
        yield ["10 x 4 x 4", language, f"{alone:.0f} µs alone, {together:.1f} µs in a batch"]

    if has_lme4():
        frame = simulated("A x B", (400, 50, 5))
        frame.to_csv(folder / "table.csv", index=False)
        (folder / "fit.R").write_text(LMER)
        output = process(["Rscript", folder / "fit.R", folder / "table.csv", 3]).output
        fits = np.loadtxt(output.splitlines())
        y = frame.sort_values(["A", "B"]).y.to_numpy().reshape(400, 50, 5)
        for module in (python, c):
            estimates = module.variance_components(y).estimates
            np.testing.assert_allclose(estimates, fits[0, 1:], 0.01)  # REML's own tolerance.
        times = medians(
            lambda: python.variance_components(y), lambda: c.variance_components(y), repeats=31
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


def scaling(plot: str | None) -> Iterator[list[str]]:
    python, c = both("A x B / C")
    curves = {}
    for axis, shape_of in GROWING.items():
        arrays = [RANDOM.normal(size=shape_of(size)) for size in SIZES]
        agree(python, c, arrays[2])
        for language, module in (("Python", python), ("C", c)):
            calls = [lambda y=y, module=module: module.polykays(y) for y in arrays]
            curves[language, axis] = times = medians(*calls, repeats=5)
            small, large = (extra_memory(language, arrays[i].shape) for i in (2, 4))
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
        rows = itertools.chain(one_factor(), main_job(Path(name)))
        print_table(["work", "language", "result"], rows)
        plot = sys.argv[1] if len(sys.argv) > 1 else None
        header = ["2e6 to 2e7 values along", "language", "time grows", "memory grows"]
        print_table(header, scaling(plot))


if __name__ == "__main__":
    main()
