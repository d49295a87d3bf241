"""The plot of a result: each component as a point, with its interval and standard error."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from polykay_gen.components.findings import Component, Findings
from polykay_gen.reporting.figures import new_figure, plot_text
from polykay_gen.reporting.numbers import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BLUE, _ORANGE = "#1f5fa8", "#d9791f"
_REACH = 4  # times the largest estimate; a longer interval would squash the rest, and is cut


def plot(result: Findings) -> "Figure":
    count = len(result.responses)
    lines = [*result.components, *result.totals]
    figure = new_figure(7, 0.5 + count * 0.9 + 0.42 * len(lines))
    label = f"{100 * result.level:.10g}% interval ({result.interval_method})"
    for axes, response in zip(figure.subplots(count, squeeze=False)[:, 0], result.responses):
        _panel(axes, [line for line in lines if line.response == response], label)
        axes.set_xlabel(f"variance of {plot_text(response)}")
    legend = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels())
    }
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=3, frameon=False, fontsize=8
    )
    return figure


def _panel(axes: "Axes", lines: Sequence[Component], label: str) -> None:
    reach = _REACH * max((abs(c.estimate) for c in lines if not math.isnan(c.estimate)), default=0)
    axes.axvline(0, color="0.6", linewidth=0.8)
    for y, c in enumerate(lines):
        axes.plot(c.estimate, y, "o", color=_BLUE, zorder=3, label="estimate")
        if not math.isnan(c.lower + c.upper):
            axes.plot([max(c.lower, -reach), min(c.upper, reach)], [y, y], _BLUE, label=label)
        elif not math.isnan(c.estimate):
            axes.text(c.estimate, y, "   no interval", va="center", fontsize=8, color="0.4")
        if not math.isnan(c.se):
            ends = [c.estimate - c.se, c.estimate + c.se]
            axes.plot(ends, [y + 0.2] * 2, _ORANGE, label="± 1 distribution-free SE")
        for limit, sign, marker, side in (c.lower, -1, "<", "left"), (c.upper, 1, ">", "right"):
            if sign * limit > reach:
                axes.plot(sign * reach, y, marker, color=_BLUE)
                axes.text(sign * reach, y - 0.15, f"to {number(limit)}", ha=side, fontsize=8)
    axes.set_yticks(range(len(lines)), [textwrap.fill(plot_text(c.name), 30) for c in lines])
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.axhline(len(lines) - 1.5, color="0.85", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
