"""Write six simulated studies as CSV files: python simulate_studies.py FOLDER"""

import random
import sys
from itertools import product
from pathlib import Path
from statistics import NormalDist

source = random.Random(1977)


def effects(count: int, sd: float) -> list[float]:
    # Only random() is promised to give the same numbers in every version of Python.
    return [NormalDist(0, sd).inv_cdf(source.random()) for _ in range(count)]


def calipers() -> list[list[object]]:
    """Three operators measure ten parts three times. One reading was lost."""
    parts, operators = effects(10, 1.5), effects(3, 0.02)
    rows: list[list[object]] = [["part", "operator", "trial 1", "trial 2", "trial 3"]]
    for (p, part), (name, operator) in product(enumerate(parts, 1), zip("ABC", operators)):
        mean = 25 + part + operator + effects(1, 0.02)[0]
        rows.append([p, name, *(f"{mean + error:.3f}" for error in effects(3, 0.02))])
    rows[5][3] = ""
    return rows


def essays() -> list[list[object]]:
    """Four raters mark thirty essays."""
    raters = effects(4, 3)
    rows: list[list[object]] = [["essay", "R1", "R2", "R3", "R4"]]
    for number, essay in enumerate(effects(30, 8), 1):
        marks = (60 + essay + rater + error for rater, error in zip(raters, effects(4, 6)))
        rows.append([f"E{number:02}", *map(round, marks)])
    return rows


def assay() -> list[list[object]]:
    """Two controls, each assayed twice in two runs on twenty days."""
    rows: list[list[object]] = [["control", "day", "run", "result"]]
    for control, mean in ("low", 5), ("high", 80):
        for day, of_day in enumerate(effects(20, 0.02), 1):
            for run, of_run in enumerate(effects(2, 0.015), 1):
                values = (mean * (1 + of_day + of_run + error) for error in effects(2, 0.02))
                rows += [[control, day, run, f"{value:.2f}"] for value in values]
    return rows


def varieties() -> list[list[object]]:
    """Twenty genotypes are grown at four sites, each of which has two blocks."""
    genotypes = effects(20, 0.5)
    rows: list[list[object]] = [["site", "block", "genotype", "yield"]]
    for site, of_site in zip("NESW", effects(4, 1)):
        means = [6 + of_site + g + gs for g, gs in zip(genotypes, effects(20, 0.35))]
        for block, of_block in enumerate(effects(2, 0.2), 1):
            plots = (mean + of_block + error for mean, error in zip(means, effects(20, 0.5)))
            rows += [[site, block, f"G{g:02}", f"{y:.2f}"] for g, y in enumerate(plots, 1)]
    return rows


def evaluation() -> list[list[object]]:
    """Two models, each trained with six seeds, answer the same fifty items."""
    items = effects(50, 1.5)
    rows: list[list[object]] = [["model", "seed", "item", "correct"]]
    for model, ability in ("base", 0.3), ("tuned", 1.1):
        for seed, of_seed in enumerate(effects(6, 0.25), 1):
            scores = (ability + of_seed + item + luck for item, luck in zip(items, effects(50, 1)))
            rows += [[model, seed, k, int(score > 0)] for k, score in enumerate(scores, 1)]
    return rows


def attempts() -> list[list[object]]:
    """Two agents each try the same forty tasks five to eight times."""
    tasks = effects(40, 1.3)
    rows: list[list[object]] = [["agent", "task", "passed"]]
    for agent, ability in ("base", 0.0), ("tuned", 0.8):
        for number, task in enumerate(tasks, 1):
            lucks = effects(5 + int(4 * source.random()), 1)
            rows += [[agent, f"T{number:02}", int(ability + task + luck > 0)] for luck in lucks]
    return rows


for study in calipers, essays, assay, varieties, evaluation, attempts:
    lines = (",".join(map(str, row)) + "\n" for row in study())
    Path(sys.argv[1], f"{study.__name__}.csv").write_text("".join(lines), newline="\n")
