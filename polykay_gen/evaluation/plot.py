"""Draw each estimate with its interval. Definitions have their own scales, so each has a panel."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from polykay_gen.evaluation.findings import Entry
from polykay_gen.reporting.figures import BLUE, new_figure, plot_text
from polykay_gen.reporting.numbers import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_MOST_LINES = 40


def plot(panels: Mapping[str, Sequence[Entry]], level: float) -> "Figure":
    shown = dict(islice(panels.items(), _MOST_PANELS))
    heights = [0.7 + 0.25 * min(len(lines), _MOST_LINES) for lines in shown.values()]
    figure = new_figure(6.4, 0.4 + sum(heights))
    grid = figure.subplots(len(shown), squeeze=False, height_ratios=heights)
    for axes, (name, every) in zip(grid[:, 0], shown.items()):
        lines = every[:_MOST_LINES]
        for y, line in enumerate(lines):
            axes.plot([line.lower, line.upper], [y, y], BLUE, linewidth=2.5, solid_capstyle="butt")
            axes.plot(line.estimate, y, "o", color="black", markersize=5)
        axes.set_yticks(range(len(lines)), [textwrap.fill(plot_text(x.name), 30) for x in lines])
        axes.set_ylim(len(lines) - 0.5, -0.5)
        if [line.name for line in every] != [name]:
            part = f", the first {len(lines)}" if len(lines) < len(every) else ""
            axes.set_title(name + part, loc="left", fontsize=10)
        axes.grid(axis="x", color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    part = f", of the first {len(shown)} definitions" if len(shown) < len(panels) else ""
    figure.suptitle(f"Estimates and {percent(level)} intervals{part}", fontsize=11)
    return figure
