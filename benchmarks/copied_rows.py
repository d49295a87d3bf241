"""How often the warning about copied rows comes for true replicates, and for a doubled table.

Each table has two replicates of every subject and judge. Subjects have an SD of 1 and their
interaction with judges one of 0.3. Scores are these values plus noise, cut into classes.

    python benchmarks/copied_rows.py
"""

import itertools

import numpy as np
import pandas as pd

from polykay_gen.reading.table import read_table

SCALES = {
    "pass or fail": [0],
    "mostly pass": [-1.3],
    "five points": [-1.5, -0.5, 0.5, 1.5],
    "five points, mostly the top": [-3.2, -2.4, -1.6, -0.8],
    "tenths": np.arange(-5, 5, 0.1),
}
SIZES = [(5, 2), (10, 3), (25, 3), (100, 3)]
NOISES = [0.1, 0.3, 1]
TABLES = 200


def warns(scores):
    subject, judge, _ = np.indices(scores.shape).reshape(3, -1)
    frame = pd.DataFrame({"subject": subject, "judge": judge, "score": scores.ravel()})
    warnings = read_table(frame, ["subject", "judge"], ["score"]).warnings
    return any("copies" in warning for warning in warnings)


def main():
    rng = np.random.default_rng(0)
    print("| scale | true replicates: tables warned | worst scenario | doubled: warned, by size |")
    print("|---|---|---|---|")
    for name, cuts in SCALES.items():
        false_alarms, found = [], dict.fromkeys(SIZES, 0)
        for size, noise in itertools.product(SIZES, NOISES):
            false_alarms.append(0)
            for _ in range(TABLES):
                true = rng.normal(size=(size[0], 1, 1)) + rng.normal(0, 0.3, (*size, 1))
                scores = np.digitize(true + rng.normal(0, noise, (*size, 2)), cuts)
                false_alarms[-1] += warns(scores)
                found[size] += warns(scores[..., [0, 0]])
        total, per_size = TABLES * len(false_alarms), TABLES * len(NOISES)
        shares = ", ".join(f"{n / per_size:.0%} of {a} x {b}" for (a, b), n in found.items())
        worst = f"{max(false_alarms)} of {TABLES}"
        print(f"| {name} | {sum(false_alarms)} of {total:,} | {worst} | {shares} |")


if __name__ == "__main__":
    main()
