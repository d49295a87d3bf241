"""When to trust each standard error: python benchmarks/evidence.py [PLOT.png]

A seeded simulation of `A / B` with four replicates. Both kinds of effect have variance 1 and the
same shape, and the estimate is that of the variance between groups.
"""

import sys
from typing import NamedTuple

import numpy as np
from measure import print_table

import polykay_gen

DRAWS = 40_000
REPLICATES = 4
GROUPS = (6, 30, 200)
SHAPES = {
    "normal": lambda random, size: random.normal(size=size),
    "skewed": lambda random, size: random.exponential(size=size),
    "heavy-tailed": lambda random, size: random.laplace(scale=0.5**0.5, size=size),
}
EXCESS_KURTOSIS = {"normal": 0, "skewed": 6, "heavy-tailed": 3}


class Outcome(NamedTuple):
    truth: float
    simulated: float
    free: np.ndarray
    normal: np.ndarray
    coverage: list[float]


def true_variance(shape: str, groups: int) -> float:
    """The variance of the estimate for independent effects."""
    n = REPLICATES
    between, within = (1 + 1 / n) ** 2 / (groups - 1), 1 / n**2 / (groups * (n - 1))
    return EXCESS_KURTOSIS[shape] / groups + 2 * (between + within)


def simulate(shape: str, groups: int, draws: int = DRAWS) -> Outcome:
    random, draw = np.random.default_rng([groups, len(shape)]), SHAPES[shape]
    y = draw(random, (draws, groups, 1)) + draw(random, (draws, groups, REPLICATES))
    result = polykay_gen.load("A / B", 4).variance_components(y)
    estimates = result.estimates[:, 0]
    variances = result.covariance[:, 0, 0], result.normal_covariance[:, 0, 0]
    # A negative variance estimate gives no interval, which counts as a miss.
    coverage = [np.mean((estimates - 1) ** 2 <= 1.96**2 * variance) for variance in variances]
    return Outcome(true_variance(shape, groups), estimates.var(), *variances, coverage)


def row(shape: str, groups: int, outcome: Outcome) -> list[str]:
    free, normal = outcome.free, outcome.normal
    return [
        shape,
        str(groups),
        f"{outcome.truth:.3f} ({outcome.simulated:.3f})",
        f"{free.mean():.3f} ({np.median(free):.3f})",
        f"{normal.mean():.3f} ({np.median(normal):.3f})",
        f"{np.mean(free < 0):.0%}",
        *(f"{coverage:.0%}" for coverage in outcome.coverage),
    ]


def draw_plot(outcomes: dict[tuple[str, int], Outcome], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 5), layout="constrained")
    panels = figure.subplots(2, len(SHAPES), sharex=True, sharey="row")
    places = np.arange(len(GROUPS))
    for (top, bottom), shape in zip(panels.T, SHAPES):
        own = [outcomes[shape, groups] for groups in GROUPS]
        for kind, (label, marker) in enumerate(
            [("distribution-free", "o"), ("normal theory", "s")]
        ):
            ratios = [(o.free, o.normal)[kind] / o.truth for o in own]
            x, colour = places + 0.16 * kind - 0.08, f"C{kind}"
            top.vlines(x, *np.quantile(ratios, [0.25, 0.75], axis=1), colour, lw=3, alpha=0.45)
            top.plot(x, np.mean(ratios, 1), marker, color=colour, label=label)
            bottom.plot(x, [100 * o.coverage[kind] for o in own], marker + "-", color=colour)
        top.axhline(1, color="grey", ls=":")
        bottom.axhline(95, color="grey", ls=":")
        top.set(
            title=f"{shape} effects", ylabel="estimated over true variance\n(mean, middle half)"
        )
        bottom.set(xticks=places, xticklabels=GROUPS, xlabel="groups", ylabel="coverage, %")
        top.label_outer()
        bottom.label_outer()
    panels[0, 0].legend(loc="lower right", fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> None:
    outcomes = {(shape, groups): simulate(shape, groups) for shape in SHAPES for groups in GROUPS}
    header = ["effects", "groups", "true (simulated)", "distribution-free: mean (median)"]
    header += ["normal theory: mean (median)", "negative", "coverage, free", "coverage, normal"]
    print_table(header, (row(*case, outcome) for case, outcome in outcomes.items()))
    if len(sys.argv) > 1:
        draw_plot(outcomes, sys.argv[1])


if __name__ == "__main__":
    main()
