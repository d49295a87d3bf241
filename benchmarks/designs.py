"""Time `design` and `ratio` beside direct computations, and check that the answers agree.

python benchmarks/designs.py
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measure import POLYKAY_GEN, print_table, processes
from scipy.io import mmread

READ_ONLY = "import sys, pandas; pandas.read_csv(sys.argv[1])"

# Thompson's section 2 as written, with dense matrices that have a row for each plot.
DENSE_RATIO = """
import sys, numpy as np, pandas as pd
from scipy import optimize, stats
table = pd.read_csv(sys.argv[1])
x, z = (pd.get_dummies(table[name]).to_numpy(float) for name in ("variety", "block"))
both = np.column_stack([z, table["y"]])
both -= x @ np.linalg.solve(x.T @ x, x.T @ both)
z, y = both[:, :-1], both[:, -1]
roots, vectors = np.linalg.eigh(z.T @ z)
squares, roots = ((y @ z @ vectors) ** 2)[roots > 1e-8], roots[roots > 1e-8]
df = len(roots), len(y) - x.shape[1] - len(roots)
error = (y @ y - np.sum(squares / roots)) / df[1]
f = lambda mu, point: np.mean(squares / (roots + roots**2 * mu)) / error - point
print([optimize.brentq(f, 0, 100, (point,)) for point in stats.f.ppf([0.975, 0.025], *df).tolist()])
"""


def design_rows(folder: Path) -> Iterator[list[object]]:
    """The number of cells grows with the rows, and some cells are empty."""
    rng, path = np.random.default_rng(0), folder / "cells.csv"
    for rows in (100_000, 300_000, 1_000_000):
        levels = {"A": rows // 200, "B": 20, "C": 4}
        table = pd.DataFrame({name: rng.integers(n, size=rows) for name, n in levels.items()})
        table.assign(y=rng.normal(size=rows).round(3)).to_csv(path, index=False)
        command = [*POLYKAY_GEN, "design", path, "--structure", "A x B / C"]
        files = [*command, "--format", "mtx", "--out", folder, "--name", "x"]
        base, *ours = processes([sys.executable, "-c", READ_ONLY, path], command, files)
        for effect in ("A", "B", "AB", "ABC"):
            matrix = mmread(folder / f"x_{'_'.join(effect)}.mtx").tocsr()
            assert np.array_equal(matrix.indices, table.groupby(list(effect)).ngroup())
        for output, run in zip(("report", "mtx"), ours):
            time = f"{run.seconds:.1f} s", f"{run.seconds / base.seconds:.1f}x"
            memory = f"{run.megabytes:.0f} MB", f"{run.megabytes / base.megabytes:.1f}x"
            yield [f"{rows:,}", output, *time, *memory]


def ratio_rows(folder: Path) -> Iterator[list[object]]:
    """Blocks of 4 to 12 plots, with as many varieties as blocks, placed at random."""
    rng, path = np.random.default_rng(0), folder / "plots.csv"
    for blocks in (500, 2000):
        block = np.repeat(np.arange(blocks), rng.integers(4, 13, blocks))
        variety = rng.integers(blocks, size=len(block))
        y = rng.normal(size=blocks)[block] + variety % 7 + rng.normal(size=len(block))
        pd.DataFrame({"block": block, "variety": variety, "y": y}).to_csv(path, index=False)
        model = ["--response", "y", "--fixed", "variety", "--block", "block", "--json"]
        dense, ours = processes(
            [sys.executable, "-c", DENSE_RATIO, path], [*POLYKAY_GEN, "ratio", path, *model]
        )
        result = json.loads(ours.output)
        np.testing.assert_allclose(
            [result["lower"], result["upper"]], json.loads(dense.output), 1e-9
        )
        time = f"{ours.seconds:.1f} s", f"{ours.seconds / dense.seconds:.2f}x"
        memory = f"{ours.megabytes:.0f} MB", f"{ours.megabytes / dense.megabytes:.2f}x"
        yield [f"{blocks:,}", f"{len(block):,}", *time, *memory]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["rows", "`design` output", "time", "of `read_csv`", "memory", "of `read_csv`"]
        print_table(header, design_rows(Path(scratch)))
        header = ["blocks", "plots", "`ratio` time", "of dense", "memory", "of dense"]
        print_table(header, ratio_rows(Path(scratch)))
