"""`evaluate` on a million rows, beside read_csv: python benchmarks/evaluate.py"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measure import POLYKAY_GEN, print_table, processes

READ_ONLY = "import sys, pandas; pandas.read_csv(sys.argv[1])"
ROWS = 1_000_000


def group_sizes(groups: int, largest: int = 0) -> np.ndarray:
    """Each group has two rows, and the others fall at random. The first may be given its size."""
    first = [largest] if largest else []
    others = groups - len(first)
    spare = ROWS - largest - 2 * others
    return np.array(
        [*first, *2 + np.random.default_rng(0).multinomial(spare, [1 / others] * others)]
    )


def simulated(sizes: np.ndarray, with_trials: bool) -> pd.DataFrame:
    """Shuffled rows with text labels and six decimals. Both components are 1."""
    random = np.random.default_rng(0)
    tasks = np.repeat(np.arange(len(sizes)), sizes)
    y = 50 + random.normal(size=len(sizes))[tasks] + random.normal(size=ROWS)
    frame = pd.DataFrame({"task": np.char.add("t", tasks.astype(str)), "y": y.round(6)})
    if with_trials:
        frame.insert(1, "trial", frame.groupby("task").cumcount() + 1)
    return frame.sample(frac=1, random_state=0)


def check(frame: pd.DataFrame, output: str) -> None:
    """Against the textbook's estimator, and a jackknife of it."""
    groups = frame.groupby("task").y
    n, noise = groups.ngroups, groups.sem() ** 2
    squares = (groups.mean() - groups.mean().mean()) ** 2
    without = (squares.sum() - squares * n / (n - 1)) / (n - 2) - (noise.sum() - noise) / (n - 1)
    expected = squares.sum() / (n - 1) - noise.mean(), np.sqrt((n - 1) * without.var(ddof=0))
    (found,) = json.loads(output)["definitions"]
    np.testing.assert_allclose([found["estimate"], found["se"]], expected, rtol=1e-8)


def measured(path: Path) -> Iterator[list[str]]:
    tables = {
        "4,000 equal groups": np.full(4_000, ROWS // 4_000),
        "200,000 unequal groups": group_sizes(200_000),
        "200,000 groups, one with a fifth of the rows": group_sizes(200_000, ROWS // 5),
    }
    model = ["--structure", "task / trial", "--response", "y", "--define", "v = Var_i(E_j(y[i,j]))"]
    for name, sizes in tables.items():
        for with_trials in False, True:
            frame = simulated(sizes, with_trials)
            frame.to_csv(path, index=False)
            ours, floor = processes(
                [*POLYKAY_GEN, "evaluate", path, *model, "--json"],
                [sys.executable, "-c", READ_ONLY, path],
            )
            check(frame, ours.output)
            yield [
                name,
                "yes" if with_trials else "no",
                f"{ours.seconds:.2f} s",
                f"{ours.seconds / floor.seconds:.1f}x",
                f"{ours.megabytes:.0f} MB",
            ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        header = ["a million rows", "column of trials", "time", "over read_csv", "memory"]
        print_table(header, measured(Path(folder, "table.csv")))


if __name__ == "__main__":
    main()
