"""Do the intervals cover? python benchmarks/evidence.py [--draws N] [--save DIR] [--plot FILE]

A seeded simulation of the tables in scenarios.py. It prints the tables of docs/evidence.md, and
takes about half an hour of CPU time. With --save, a run that was stopped continues where it was.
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

from polykay_gen.lattice.parser import parse_structure
from polykay_gen.reading.table import Table
from polykay_gen.studies.gauge.analysis import GaugeRequest, analyse_gauge
from polykay_gen.studies.gauge.tolerance import checked_tolerance
from polykay_gen.studies.indices import Fitted
from polykay_gen.studies.reliability.decision import Decision

LEVEL = 0.95
LOST = 0, 0.3
DESIGNS = [
    *(("A", (levels, 5)) for levels in (10, 30, 100)),
    ("A / B", (10, 3, 3)),
    *(("A x B", (levels, 10, 2)) for levels in (10, 30)),
]
GAUGE_STUDY = 10, 10, 2
FIELDS = "estimate", "lower_free", "upper_free", "lower", "upper"


def lines(scenario: Scenario, table: Table, with_gauge: bool) -> Iterator[list]:
    """For each quantity: its name, its true value, `FIELDS` and its standard error.

    One fit serves `estimate` and `reliability`, whose intervals come from the same pivots.
    """
    structure, truth = parse_structure(scenario.structure), scenario.components
    fitted = Fitted(table, structure, structure.strata, LEVEL)
    result = fitted.result
    for line, value in zip(result.lines("y"), [*truth, truth.sum()], strict=True):
        yield [line.name, value, *(getattr(line, field) for field in FIELDS), line.se]
    mean = result.mean, result.mean_lower, result.mean_upper
    yield ["mean", scenario.mean, *mean, np.nan, np.nan, result.mean_se]

    # G is for a mean over the facets' sizes in the whole table.
    decision = Decision(fitted, 0, [])
    g = decision.coefficient("G", dict(zip(decision.sizes, scenario.shape[1:])))
    errors = truth[2 if scenario.structure == "A x B" else 1 :]
    error = errors @ (1 / np.cumprod(scenario.shape[1:]))[: len(errors)]
    yield ["G", truth[0] / (truth[0] + error), *(getattr(g, field) for field in FIELDS), np.nan]

    if with_gauge:
        nested = scenario.structure == "A / B"  # Then A is the operator, and B the part.
        if nested:
            table = Table(table.labels[::-1], table.responses, table.rows, 0, ())
        request = GaugeRequest(checked_tolerance(None, None, None), nested, 0.05, LEVEL)
        share = analyse_gauge(table, request).sources[0].intervals["percent_study_variation"]
        value = 100 * np.sqrt(1 - truth[int(nested)] / truth.sum())
        yield ["%GRR", value, *(getattr(share, field) for field in FIELDS), np.nan]


def simulate(scenario: Scenario, lost: float, draws: int) -> pd.DataFrame:
    """A row for each quantity. A missing interval is a miss, except under normal theory."""
    with_gauge = scenario.name not in SHAPES or scenario.shape == GAUGE_STUDY
    rows = [row for t in scenario.tables(draws, lost) for row in lines(scenario, t, with_gauge)]
    found = pd.DataFrame(rows, columns=["term", "truth", *FIELDS, "se"]).eval("""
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
        key = crc32(f"{scenario.name} {scenario.design} {lost} {draws}".encode())
        path = folder and folder / f"{key}.csv"
        parts.append(
            pd.read_csv(path) if path and path.exists() else simulate(scenario, lost, draws)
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
    parser.add_argument("--draws", type=int, default=1000, help="tables for each figure")
    parser.add_argument("--save", type=Path, help="a folder for every quantity's figures")
    parser.add_argument("--plot")
    options = parser.parse_args()
    if options.save:
        options.save.mkdir(exist_ok=True)
    shapes = [independent(name, *design) for design, name in product(DESIGNS, SHAPES)]
    tuned, held_out, plain = (
        simulate_all(scenarios, options.draws, options.save)
        for scenarios in (TUNED, HELD_OUT, shapes)
    )
    print_dependent("used for tuning", tuned)
    print_dependent("held out", held_out)
    print_independent(plain)
    print_widths(plain)
    print_errors({"dependent effects": pd.concat([tuned, held_out]), "independent effects": plain})
    if options.plot:
        titles = (
            "Dependent effects, used for tuning",
            "Dependent effects, held out",
            "Independent effects",
        )
        draw_plot(dict(zip(titles, (tuned, held_out, plain))), options.plot)


if __name__ == "__main__":
    main()
