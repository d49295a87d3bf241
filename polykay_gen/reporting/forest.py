"""A panel of estimates, each with two intervals at one level."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from polykay_gen.reporting.figures import BLUE, ORANGE, plot_text
from polykay_gen.reporting.numbers import number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Line(NamedTuple):
    name: str
    estimate: float
    free: tuple[float, float]
    normal: tuple[float, float]


def forest(axes: "Axes", lines: Sequence[Line], level: float, floor: float = -math.inf) -> None:
    """What lies below `floor` is drawn at it, with an arrow."""
    kinds = [
        (f"{percent(level)} interval, without assuming normality", BLUE, 2.5, 0.0),
        (f"{percent(level)} interval, if normal", ORANGE, 1.5, 0.22),
    ]
    for y, line in enumerate(lines):
        for (lower, upper), (label, colour, width, shift) in zip((line.free, line.normal), kinds):
            if math.isnan(lower + upper):
                continue
            ends = [max(lower, floor), max(upper, floor)]
            axes.plot(
                ends, [y + shift] * 2, colour, linewidth=width, label=label, solid_capstyle="butt"
            )
            if lower < floor:
                axes.plot(floor, y + shift, "<", color=colour, markersize=5, clip_on=False)
        if not math.isnan(line.estimate):
            place = max(line.estimate, floor)
            face = "white" if line.estimate < floor else "black"
            axes.plot(place, y, "o", color="black", markerfacecolor=face, markersize=5, zorder=3)
            axes.text(place, y - 0.14, number(line.estimate, 3), ha="center", fontsize=8)
    axes.set_yticks(range(len(lines)), [textwrap.fill(plot_text(c.name), 30) for c in lines])
    axes.set_ylim(len(lines) - 0.4, -0.7)
    axes.grid(axis="x", color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
