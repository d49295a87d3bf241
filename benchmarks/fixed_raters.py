"""Does ICC(C,1)'s interval cover for fixed raters? python benchmarks/fixed_raters.py [--draws N]

A seeded simulation of raters whose errors differ in SD. It prints a table of docs/evidence.md, and
takes about eight minutes of CPU time.
"""

import argparse
import warnings
from itertools import product

import numpy as np
import pandas as pd
from measure import print_table
from scenarios import SHAPES

from polykay_gen import PolykayWarning, reliability


def simulate(raters: int, objects: int, gap: float, shape: str, draws: int) -> dict[str, float]:
    """The noisiest rater's error SD is 1 + `gap` times the quietest's, and the objects' SD is 1."""
    random = np.random.default_rng([raters, objects, round(100 * gap), len(shape)])
    sds, means = np.linspace(1, 1 + gap, raters), np.linspace(0, 0.5, raters)
    error = np.mean(sds**2)
    consistency, agreement = 1 / (1 + error), 1 / (1 + means.var(ddof=1) + error)
    labels = dict(zip(["object", "rater"], np.indices((objects, raters)).reshape(2, -1)))
    rows = []
    for _ in range(draws):
        y = (
            SHAPES[shape](random, (objects, 1))
            + means
            + sds * SHAPES[shape](random, (objects, raters))
        )
        table = pd.DataFrame({**labels, "y": y.ravel()})
        study = reliability(table, "object x rater", object="object", response="y", fixed="rater")
        found = {index.name: index for index in study.coefficients}
        c, a = found["ICC(C,1)"], found["ICC(A,1)"]
        rows.append(
            {
                "consistency": c.lower_free <= consistency <= c.upper_free,
                "agreement": a.lower_free <= agreement <= a.upper_free,
                "width": c.upper_free - c.lower_free,
                "normal_width": c.upper - c.lower,
            }
        )
    results = pd.DataFrame(rows)
    return {
        "consistency": 100 * results.consistency.mean(),
        "agreement": 100 * results.agreement.mean(),
        "width": results.width.median() / results.normal_width.median(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    draws = parser.parse_args().draws
    warnings.simplefilter("ignore", PolykayWarning)
    columns = [
        ("normal", "consistency", ".1f"),
        ("normal", "width", ".2f"),
        ("exponential", "consistency", ".1f"),
        ("normal", "agreement", ".1f"),
    ]
    rows = []
    for raters, objects in product((2, 3), (50, 500)):
        found = {
            shape: [simulate(raters, objects, gap, shape, draws) for gap in (0, 0.3, 1)]
            for shape in ("normal", "exponential")
        }
        cells = [" / ".join(format(f[key], form) for f in found[s]) for s, key, form in columns]
        rows.append([f"{objects} x {raters}", *cells])
    header = ["ICC(C,1)", "median width over normal theory's", "ICC(C,1), exponential", "ICC(A,1)"]
    print_table(["objects x raters", *header], rows)


if __name__ == "__main__":
    main()
