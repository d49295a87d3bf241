"""Do the intervals cover? python benchmarks/evidence.py [--draws N] [--plot FILE]

A seeded simulation that calls `estimate`, `gauge` and `reliability` as a user would. Within a
table, every term's effects have one shape. It takes about an hour of CPU time.
"""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd
from measure import print_table

import polykay_gen

_LOG_SD = 0.6
_LOGNORMAL_SD = np.sqrt(np.expm1(_LOG_SD**2) * np.exp(_LOG_SD**2))
SHAPES: dict[str, Callable] = {
    "normal": lambda random, size: random.normal(size=size),
    "uniform": lambda random, size: random.uniform(0, 12**0.5, size),
    "Laplace": lambda random, size: random.laplace(scale=0.5**0.5, size=size),
    "t₆": lambda random, size: random.standard_t(6, size) / 1.5**0.5,
    "exponential": lambda random, size: random.exponential(size=size),
    "lognormal": lambda random, size: random.lognormal(0, _LOG_SD, size) / _LOGNORMAL_SD,
    "two-point": lambda random, size: (random.random(size) < 0.2) / 0.4,
}
"""Each has variance 1."""

VARIANCES = {"A": 1, "B": 0.3, "A:B": 0.2, "residual": 0.5}
DESIGNS = [
    *(("A", (levels, 5)) for levels in (10, 30, 100, 300)),
    *(("A / B", (levels, 3, 3)) for levels in (10, 100)),
    *(("A x B", (levels, 10, 2)) for levels in (10, 30)),
]
STUDIES = [(10, 10, 2), (30, 10, 2)]
SUBJECTS = 10, 30, 50


class Case(NamedTuple):
    structure: str
    levels: tuple[int, ...]
    lost: float
    shape: str

    @property
    def design(self) -> str:
        return f"`{self.structure}`, {' x '.join(map(str, self.levels))}" + ", lost" * bool(
            self.lost
        )

    @property
    def variances(self) -> dict[str, float]:
        terms = {"A": ["A"], "A / B": ["A", "A:B"], "A x B": ["A", "B", "A:B"]}[self.structure]
        return {term: VARIANCES[term] for term in [*terms, "residual"]}

    def tables(self, draws: int) -> Iterator[pd.DataFrame]:
        random = np.random.default_rng(crc32(repr(tuple(self)).encode()))
        places = np.indices(self.levels).reshape(len(self.levels), -1)
        labels = dict(zip("AB", places[:-1]))
        for _ in range(draws):
            y = np.zeros(self.levels)
            for term, variance in self.variances.items():
                size = [
                    n if f in term or term == "residual" else 1
                    for f, n in zip("ABC"[: y.ndim - 1] + "C", y.shape)
                ]
                y = y + variance**0.5 * SHAPES[self.shape](random, size)
            kept = np.sort(random.permutation(y.size)[round(self.lost * y.size) :])
            yield pd.DataFrame({**labels, "y": y.ravel()}).iloc[kept]


def covers(line, truth: float) -> list[float]:
    """A missing distribution-free interval is a miss. Normal theory is judged where it has one."""
    normal = np.nan if np.isnan(line.upper) else line.lower <= truth <= line.upper
    return [float(line.lower_free <= truth <= line.upper_free), float(normal)]


def components(draws: int, case: Case) -> pd.DataFrame:
    """A row for each component and the total."""
    truths = {**case.variances, "total": sum(case.variances.values())}
    rows = []
    for table in case.tables(draws):
        result = polykay_gen.estimate(table, case.structure, "y")
        for c in (*result.components, *result.totals):
            with np.errstate(divide="ignore"):
                width = np.divide(c.upper_free - c.lower_free, c.upper - max(c.lower, 0))
            rows.append([c.name, *covers(c, truths[c.name]), width, c.se**2, c.estimate])
    columns = ["term", "free", "normal", "width", "claimed", "estimate"]
    by_term = pd.DataFrame(rows, columns=columns).groupby("term", sort=False)
    summary = 100 * by_term[["free", "normal"]].mean()
    summary["width"] = by_term.width.median()
    summary["se"] = by_term.claimed.mean() / by_term.estimate.var()
    return summary.reset_index().assign(
        design=case.design, **case._asdict() | {"levels": case.levels[0]}
    )


def indices(draws: int, case: Case) -> pd.DataFrame:
    """The gauge has every row. The ratings are the first replicate's."""
    a, b, ab, e = VARIANCES.values()
    rows = []
    for table in case.tables(draws):
        study = polykay_gen.gauge(table, part="A", operator="B", response="y")
        share = study.sources[0].intervals["percent_study_variation"]
        rows.append(["%GRR", *covers(share, 100 * (1 - a / (a + b + ab + e)) ** 0.5)])
        ratings = table[table.index % case.levels[2] == 0]
        k = case.levels[1]
        result = polykay_gen.reliability(ratings, "A x B", object="A", response="y", plan={"B": k})
        found = {index.name: index for index in result.coefficients}
        rows.append(["ICC(A,1)", *covers(found["ICC(A,1)"], a / (a + b + ab + e))])
        rows.append(["G", *covers(found["G"], a / (a + (ab + e) / k))])
    summary = 100 * pd.DataFrame(rows, columns=["term", "free", "normal"]).groupby("term").mean()
    return summary.reset_index().assign(design=case.design, shape=case.shape)


def share(draws: int, subjects: int) -> list[object]:
    """χ²₁ subjects that are 60% of the variance, each with five ratings and normal errors."""
    random, rows = np.random.default_rng(subjects), []
    for _ in range(draws):
        y = 0.3**0.5 * random.chisquare(1, (subjects, 1)) + random.normal(
            0, 0.4**0.5, (subjects, 5)
        )
        table = pd.DataFrame({"A": np.arange(subjects).repeat(5), "y": y.ravel()})
        result = polykay_gen.reliability(table, "A", object="A", response="y")
        rows.append(covers(result.coefficients[2], 0.6))
    return [subjects, *(f"{100 * rate:.1f}" for rate in np.mean(rows, axis=0))]


def print_worst(title: str, found: pd.DataFrame, rows: str) -> None:
    """The lowest coverage in each row and shape, with normal theory's lowest in brackets."""
    worst = found.groupby([rows, "shape"], sort=False)[["free", "normal"]].min()
    text = worst.apply(lambda r: f"{r.free:.1f} ({r.normal:.0f})", axis=1).unstack(sort=False)
    print_table([title, *text.columns], text.itertuples())


def print_errors(found: pd.DataFrame) -> None:
    many = found[(found.lost > 0) & (found.levels >= 30) & (found.term != "B")]
    spans = many.groupby(["design", "shape"], sort=False).se.agg(["min", "max"])
    text = spans.apply(lambda r: f"{r['min']:.2f}–{r['max']:.2f}", axis=1).unstack(sort=False)
    print_table(["mean se² over the variance", *text.columns], text.itertuples())


def draw_plot(found: pd.DataFrame, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axes, (shape, own) in zip(
        figure.subplots(1, len(SHAPES), sharey=True), found.groupby("shape", sort=False)
    ):
        x = (
            np.searchsorted([10, 30, 100, 300], own.levels)
            + np.linspace(-0.25, 0.25, len(own))[np.random.default_rng(0).permutation(len(own))]
        )
        axes.plot(x, own.normal, ".", color="#d9791f", markersize=3, label="normal theory")
        axes.plot(x, own.free, ".", color="#1f5fa8", markersize=3, label="distribution-free")
        axes.axhline(95, color="0.3", linestyle=":", linewidth=1)
        axes.set_xticks(range(4), ["10", "30", "100", "300"], fontsize=8)
        axes.set_title(shape, fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("coverage of a 95% interval, %")
    figure.axes[0].legend(
        loc="lower left", fontsize=7, frameon=False, markerscale=2, handletextpad=0
    )
    figure.supxlabel(
        "levels of A (a point for each component and total of each design)", fontsize=10
    )
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--plot")
    parser.add_argument("--csv", help="also save every component's figures")
    options = parser.parse_args()
    cases = [Case(*d, lost, shape) for d, lost, shape in product(DESIGNS, (0, 0.3), SHAPES)]
    studies = [
        Case("A x B", n, lost, shape) for n, lost, shape in product(STUDIES, (0, 0.3), SHAPES)
    ]
    with ProcessPoolExecutor() as pool:
        found = pd.concat(pool.map(partial(components, options.draws), cases))
        if options.csv:
            found.to_csv(options.csv, index=False)
        print_worst("components and total", found, "design")
        main_effects = found.query("structure == 'A' and shape == 'normal' and term == 'A'")
        widths = [[row.design, f"{row.width:.2f}"] for row in main_effects.itertuples()]
        print_table(["normal effects", "median width over normal theory's"], widths)
        print_errors(found)
        if options.plot:
            draw_plot(found, options.plot)
        shares = pool.map(partial(share, 4 * options.draws), SUBJECTS)
        print_table(["χ²₁ subjects", "distribution-free", "exact F"], shares)
        print_worst(
            "index", pd.concat(pool.map(partial(indices, options.draws // 2), studies)), "term"
        )


if __name__ == "__main__":
    main()
