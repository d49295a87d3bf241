"""The plot of `estimate`: each component with both intervals, on a logarithmic scale."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from polykay_gen.components.findings import Component, Findings
from polykay_gen.reporting.figures import legend_below, new_figure, plot_text
from polykay_gen.reporting.forest import Line, forest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS = 24
_DEPTH = 10  # how many times below the least estimate or upper limit the scale reaches


def plot(results: Sequence[Findings], by: str) -> "Figure":
    """A panel for each response of each group of `by`."""
    wanted = [(result, response) for result in results for response in result.responses]
    panels = wanted[:MAX_PANELS]
    height = sum(0.8 + 0.45 * len(result.lines(response)) for result, response in panels)
    figure = new_figure(7, 0.5 + height)
    for axes, (result, response) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels):
        _panel(axes, result.lines(response), result)
        group = f", {by} = {result.group}" if by else ""
        axes.set_xlabel(plot_text(f"variance of {response}{group}"))
    if len(panels) < len(wanted):
        figure.suptitle(f"The first {len(panels)} of {len(wanted):,} panels")
    legend_below(figure)
    return figure


def _panel(axes: "Axes", components: Sequence[Component], result: Findings) -> None:
    """A logarithmic scale keeps small components readable beside large ones."""
    lines = [
        Line(
            c.name + " (taken as normal)" * (c.name in result.taken_as_normal),
            c.estimate,
            (c.lower_free, c.upper_free),
            (c.lower, c.upper),
        )
        for c in components
    ]
    positive = [value for c in components for value in (c.estimate, c.upper_free) if value > 0]
    floor = min(positive, default=0) / _DEPTH
    if floor:
        axes.set_xscale("log")
    forest(axes, lines, result.level, floor)
    axes.axhline(len(lines) - 1.5, color="0.85", linewidth=0.8)
