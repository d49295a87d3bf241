"""G and Φ against the planned size of each facet."""

import math
from typing import TYPE_CHECKING

import numpy as np

from polykay_gen.reporting.figures import BLUE, ORANGE, legend_below, new_figure, plot_text
from polykay_gen.reporting.numbers import percent
from polykay_gen.studies.reliability.decision import Decision
from polykay_gen.studies.reliability.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {"G": ("ranking (G)", BLUE, "-"), "Phi": ("the score itself (Φ)", ORANGE, "--")}
_POINTS = 20


def plot(result: Findings, decision: Decision) -> "Figure":
    """The other facets stay at the plan, or at the target's plan if one was found."""
    target = result.target
    plan = target.plan if target and target.reached else result.plan
    facets = decision.random or list(plan)
    across = min(len(facets), 2)
    rows = math.ceil(len(facets) / across)
    figure = new_figure(4.5 + 1.8 * across, 0.5 + 3.3 * rows)
    for place, facet in enumerate(facets, 1):
        axes = figure.add_subplot(rows, across, place)
        steps = np.geomspace(1, max(10, 2 * plan[facet]), _POINTS).round().astype(int)
        sizes = sorted({*steps.tolist(), plan[facet]})
        for name, (label, colour, style) in _STYLES.items():
            curve = [decision.coefficient(name, {**plan, facet: size}) for size in sizes]
            axes.plot(sizes, [c.estimate for c in curve], style, color=colour, label=label)
            axes.plot(plan[facet], curve[sizes.index(plan[facet])].estimate, "o", color=colour)
            band = [c.lower_free for c in curve], [c.upper_free for c in curve]
            axes.fill_between(sizes, *band, color=colour, alpha=0.13, linewidth=0)
        if target:
            axes.axhline(target.value, color="0.3", linestyle=":", linewidth=1, label="target")
        others = ", ".join(f"{other} = {size:,}" for other, size in plan.items() if other != facet)
        axes.set_xlabel(plot_text(f"number of {facet}" + f" ({others})" * bool(others))[:60])
        axes.set_ylabel(f"reliability, with its {percent(result.level)} interval")
        axes.set(ylim=(0, 1), xlim=(1, sizes[-1]))
        axes.locator_params(axis="x", integer=True)
        axes.spines[["top", "right"]].set_visible(False)
    legend_below(figure)
    return figure
