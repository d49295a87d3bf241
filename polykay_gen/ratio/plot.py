"""Draw F(μ). The interval lies between the places where it crosses two quantiles of F."""

import math
from typing import TYPE_CHECKING

import numpy as np

from polykay_gen.ratio import wald
from polykay_gen.ratio.findings import Findings, Study, interval_text
from polykay_gen.ratio.reduction import Reduction
from polykay_gen.reporting.figures import new_figure, plot_text
from polykay_gen.wording import quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Findings, reduction: Reduction, study: Study) -> "Figure":
    figure = new_figure(6.4, 4.2)  # This comes first, because it explains a missing matplotlib.
    from matplotlib.ticker import LogLocator, NullFormatter

    farthest = result.upper if result.side != "lower" else 2 * max(result.lower, result.estimate)
    right = max(1.25 * farthest, 1 / result.roots[-1])
    # F(mu) falls like 1 / mu, so the points crowd towards 0.
    ratios = right * np.linspace(0, 1, 400) ** 3

    axes = figure.subplots()
    axes.plot(ratios, [wald.pivot(reduction, mu) for mu in ratios], color="black", label="F(μ)")
    points = wald.f_points(result.df, result.level, result.side)
    for point, limit, end, style in zip(
        points, (result.lower, result.upper), ("Upper", "Lower"), ("--", ":")
    ):
        if 0 < point < math.inf:
            label = f"{end} point of F({result.df[0]}, {result.df[1]}): {point:.4g}"
            axes.axhline(point, color="dimgray", linestyle=style, linewidth=1, label=label)
            if limit > 0:
                axes.plot(limit, point, "o", color="tab:blue")
    name = ": ".join(interval_text(result))
    axes.axvspan(result.lower, min(result.upper, right), color="tab:blue", alpha=0.15, label=name)

    axes.set(xlim=(0, right), xlabel="μ = block variance / plot variance", ylabel="F(μ)")
    if reduction.block_ss > 0:
        axes.set_yscale("log")
        bottom, top = axes.get_ylim()
        if 4 < top / bottom < 1000:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:g}" if top / bottom <= 4 else NullFormatter())
    title = f"{quoted(study.response, 24)} in blocks {quoted(study.block, 24)}"
    axes.set_title(f"{plot_text(title)}\nExact under normality", fontsize=11)
    axes.legend(loc="best", framealpha=1)
    return figure
