"""Do the intervals cover? python benchmarks/evidence.py [--draws N] [--save DIR] [--plot FILE]

A seeded simulation of the tables in scenarios.py. It prints the tables of docs/evidence.md, and
takes about 15 minutes of CPU time. With --save, a run that was stopped continues where it was.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd
from measure import print_table
from scenarios import HELD_OUT, SHAPES, TUNED, Scenario, independent

from polykay_gen.components.estimators.choice import FOR_INDICES, choose
from polykay_gen.components.estimators.protocol import Solution
from polykay_gen.components.model import Model
from polykay_gen.components.population import describe_factors
from polykay_gen.components.summary import Summary
from polykay_gen.components.uncertainty.f_tests import f_tests
from polykay_gen.components.uncertainty.pivots import limits
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.layout.cells import Layout
from polykay_gen.reading.table import Table

LEVEL = 0.95
LOST = 0, 0.3
DESIGNS = [("A", (10, 5)), ("A", (30, 5)), ("A / B", (10, 3, 3)), ("A x B", (10, 10, 2))]
FIELDS = "truth", "lower_free", "upper_free", "estimate", "se", "lower", "upper"


def solve(model: Model, table: Table) -> Solution:
    return choose(model, FOR_INDICES, table.responses, False).estimator.solve(table.responses[0])


def percent_grr(variances: np.ndarray, part: int) -> np.ndarray:
    return 100 * np.sqrt(1 - variances[part] / variances.sum(axis=0))


def lines(scenario: Scenario, table: Table) -> Iterator[list]:
    """For each quantity, its name and as many of `FIELDS` as it has.

    To save time, one fit serves all three commands and no report is made. A test checks that the
    commands give these same limits.
    """
    structure, truth = parse_structure(scenario.structure), scenario.components
    layout, (response,) = Layout(structure, table.labels), table.responses
    model = Model(layout, structure.strata, describe_factors(layout, [], {}))
    solution, summary = solve(model, table), Summary(model, LEVEL, non_negative=False)
    draws = solution.uncertainty.pivots.draws()
    for name, weights in zip(summary.names, summary.weights):
        estimate, variance, _ = solution.fit.combined(weights)
        if not variance >= 0:
            variance = weights @ solution.uncertainty.covariance @ weights
        free = limits(np.maximum(weights @ draws, 0), LEVEL)
        normal = solution.interval(weights, LEVEL)
        yield [name, weights @ truth, *free, estimate, max(variance, 0) ** 0.5, *normal]
    mean = summary.mean(response, solution)
    yield ["mean", scenario.mean, mean.lower, mean.upper, mean.estimate, mean.se]

    # G is for a mean over the facets' sizes in the whole table.
    crossed, draws = scenario.structure == "A x B", np.maximum(draws, 0)
    weights = np.array([1, *[0] * crossed, *1 / np.cumprod(scenario.shape[1:])])[: len(truth)]
    yield ["G", truth[0] / (weights @ truth), *limits(draws[0] / (weights @ draws), LEVEL)]

    if crossed and layout.replicated:  # A gauge study pools an interaction that is not significant.
        tests = f_tests(model, response, summary.anova(response, solution.anova))
        if tests[-1].p > 0.05:
            pooled = solve(Model(layout, structure.strata[:2], model.factors), table)
            draws = np.maximum(pooled.uncertainty.pivots.draws(), 0)
    part = int(scenario.structure == "A / B")  # In a nested study, A is the operator.
    yield ["%GRR", percent_grr(truth, part), *limits(percent_grr(draws, part), LEVEL)]


def simulate(scenario: Scenario, lost: float, draws: int) -> pd.DataFrame:
    """A row for each quantity. A missing interval is a miss, except under normal theory."""
    rows = [row for table in scenario.tables(draws, lost) for row in lines(scenario, table)]
    found = pd.DataFrame([dict(zip(["term", *FIELDS], row)) for row in rows]).eval("""
        free = 100 * ((lower_free <= truth) & (truth <= upper_free))
        normal = 100 * ((lower <= truth) & (truth <= upper))
        width = upper_free - lower_free
        squared = se**2
    """)
    found["normal"] = found.normal.where(found.upper.notna())
    found["normal_width"] = found.upper - found.lower.clip(lower=0)
    by_term = found.groupby("term", sort=False)
    summary = by_term[["free", "normal"]].mean()
    summary["width"] = by_term.width.median()
    summary["width_ratio"] = summary.width / by_term.normal_width.median()
    summary["se_ratio"] = by_term.squared.mean() / by_term.estimate.var()
    return summary.reset_index().assign(name=scenario.name, design=scenario.design, lost=lost)


def simulate_all(scenarios: list[Scenario], draws: int, folder: Path | None) -> pd.DataFrame:
    parts = []
    for scenario, lost in product(scenarios, LOST):
        count = draws // 4 if scenario.name in SHAPES.keys() - {"normal"} else draws
        key = crc32(f"{scenario.name} {scenario.design} {lost} {count}".encode())
        path = folder and folder / f"{key}.csv"
        parts.append(
            pd.read_csv(path) if path and path.exists() else simulate(scenario, lost, count)
        )
        if path:
            parts[-1].to_csv(path, index=False)
    return pd.concat(parts, ignore_index=True)


def components(found: pd.DataFrame) -> pd.DataFrame:
    return found[~found.term.isin(["total", "mean", "G", "%GRR"])]


def print_dependent(title: str, found: pd.DataFrame) -> None:
    """Each entry is for whole tables, and then for those with rows lost."""

    def pair(rows: pd.DataFrame, column: str = "free", digits: int = 1) -> str:
        return " / ".join(f"{x:.{digits}f}" for x in rows.groupby("lost")[column].min())

    others = "total", "%GRR", "G", "mean"
    rows = [
        [
            name,
            pair(components(own)),
            *(pair(own[own.term == term]) for term in others),
            pair(components(own), "normal", 0),
        ]
        for name, own in found.groupby("name", sort=False)
    ]
    print_table([title, "worst component", *others, "normal theory's worst"], rows)


def print_independent(found: pd.DataFrame) -> None:
    """The lowest coverage in each row and shape, with normal theory's lowest in brackets."""
    own = ~found.term.isin(["mean", "G", "%GRR"])
    rows = found.term.where(~own, found.design + np.where(found.lost, ", lost", ""))
    ordered = found.assign(row=rows, own=own).sort_values("own", ascending=False, kind="stable")
    worst = ordered.groupby(["row", "name"], sort=False)[["free", "normal"]].min()
    text = worst.apply(lambda r: f"{r.free:.1f} ({r.normal:.0f})".removesuffix(" (nan)"), axis=1)
    table = text.unstack().loc[ordered.row.unique(), list(SHAPES)]
    print_table(["independent effects", *table.columns], table.itertuples())


def print_widths(found: pd.DataFrame) -> None:
    normal = components(found).query("name == 'normal' and lost == 0")
    rows = [
        [design, *(f"{own.width_ratio.iloc[k]:.2f}" for k in (0, -1))]
        for design, own in normal.groupby("design", sort=False)
    ]
    print_table(["median width over normal theory's", "A", "residual"], rows)


def print_errors(groups: dict[str, pd.DataFrame]) -> None:
    """The mean of se² over the variance of the estimates: its median, and its range."""

    def span(rows: pd.DataFrame) -> str:
        low, middle, high = rows.se_ratio.quantile([0, 0.5, 1])
        return f"{middle:.2f} ({low:.2f}–{high:.2f})"

    rows = [
        [
            name,
            *(span(components(own[own.lost == lost])) for lost in LOST),
            span(own[own.term == "mean"]),
        ]
        for name, own in groups.items()
    ]
    print_table(["mean se² over the variance", "components", "components, lost", "mean"], rows)


def draw_plot(panels: dict[str, pd.DataFrame], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6.2), layout="constrained")
    heights = [own.name.nunique() + 0.6 for own in panels.values()]
    all_axes = figure.subplots(len(panels), sharex=True, height_ratios=heights)
    for axes, (title, own) in zip(all_axes, panels.items()):
        own = own[own.term != "mean"]
        places, names = pd.factorize(own.name)
        style = {"markersize": 5, "alpha": 0.7, "markeredgewidth": 0}
        axes.plot(own.free, places - 0.15, "o", color="#1f5fa8", label="recommended", **style)
        axes.plot(own.normal, places + 0.15, "s", color="#d9791f", label="normal theory", **style)
        axes.axvline(100 * LEVEL, color="0.3", linestyle=":", linewidth=1)
        axes.set_yticks(range(len(names)), names, fontsize=9)
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.set_title(title, fontsize=10, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    all_axes[-1].legend(loc="lower left", fontsize=9, frameon=False)
    all_axes[-1].set_xlabel("coverage of a 95% interval, % (a point for each component and index)")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--draws", type=int, default=1000, help="a quarter of it for shapes other than normal"
    )
    parser.add_argument("--save", type=Path, help="a folder for every quantity's figures")
    parser.add_argument("--plot")
    options = parser.parse_args()
    if options.save:
        options.save.mkdir(exist_ok=True)
    shapes = [independent(name, *design) for design, name in product(DESIGNS, SHAPES)]
    dependent, plain = (
        simulate_all(scenarios, options.draws, options.save)
        for scenarios in (TUNED + HELD_OUT, shapes)
    )
    print_dependent("scenario", dependent)
    print_independent(plain)
    print_widths(plain)
    print_errors({"dependent effects": dependent, "independent effects": plain})
    if options.plot:
        draw_plot({"Dependent effects": dependent, "Independent effects": plain}, options.plot)


if __name__ == "__main__":
    main()
