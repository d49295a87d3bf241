"""The chart that compares one index among several studies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from polykay_gen.reporting.document import Chart
from polykay_gen.reporting.figures import legend_below, new_figure, plot_text
from polykay_gen.reporting.forest import Line, forest
from polykay_gen.studies.indices import Index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_LINES = 60


def comparison_chart(label: str, indices: Sequence[Index], level: float) -> Chart:
    """Each index is named after its study, and `label` says what they all measure."""

    def draw() -> "Figure":
        # Without rounding, an index of 0 may be labelled 1.71e-16.
        lines = [
            Line(i.name, round(i.estimate, 12), (i.lower_free, i.upper_free), (i.lower, i.upper))
            for i in indices[:_MAX_LINES]
        ]
        figure = new_figure(7, 1.4 + 0.5 * len(lines))
        axes = figure.subplots()
        forest(axes, lines, level)
        axes.set_xlabel(plot_text(label))
        if len(lines) < len(indices):
            figure.suptitle(f"The first {len(lines)} of {len(indices):,} studies")
        legend_below(figure)
        return figure

    return Chart(f"{label} in each study, with both its intervals", draw)
