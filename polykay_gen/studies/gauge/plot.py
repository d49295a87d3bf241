"""The six usual charts of a gauge study, or those of them that its design allows."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from polykay_gen.reporting.figures import BLUE, ORANGE, new_figure, plot_text
from polykay_gen.studies.gauge.control import ControlChart, control_charts
from polykay_gen.studies.gauge.findings import Findings, Readings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RED = "#b3261e"
_MAX_TICKS = 12
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8}


def plot(result: Findings, readings: Readings) -> "Figure":
    frame = pd.DataFrame(
        {"operator": readings.operator, "part": readings.part, "y": readings.values}
    )
    cells = (
        frame.groupby(["operator", "part"])["y"].agg(["size", "min", "max", "mean"]).reset_index()
    )
    ranges, means = control_charts(cells, result.sources[1].sd)
    several, parts = len(readings.operators) > 1, readings.parts
    if result.design == "nested":  # A label may restart, so a part is a cell.
        parts = tuple(parts[k] for k in cells["part"])
        frame["part"] = frame.groupby(["operator", "part"]).ngroup()
    suffix = " by operator" * several
    charts: dict[str, Callable[[Axes], None] | None] = {
        "Components of variation": lambda axes: _components(axes, result),
        "Readings by part": lambda axes: _by_part(axes, frame, parts),
        f"Range{suffix}": lambda axes: _control(axes, ranges, cells, readings),
        "Readings by operator": lambda axes: _by_operator(axes, frame, readings.operators),
        f"Mean{suffix}": lambda axes: _control(axes, means, cells, readings),
        "Part by operator interaction": lambda axes: _interaction(axes, cells, readings),
    }
    if np.isnan(ranges.values).all():
        charts[f"Range{suffix}"] = None
    if not several:
        charts["Readings by operator"] = None
    if result.design != "crossed":
        charts["Part by operator interaction"] = None
    drawn = {title: draw for title, draw in charts.items() if draw}
    rows = math.ceil(len(drawn) / 2)
    figure = new_figure(9, 2.7 * rows)
    for place, (title, draw) in enumerate(drawn.items(), 1):
        axes = figure.add_subplot(rows, 2, place)
        axes.set_ylabel(plot_text(result.response)[:30], fontsize=9)
        draw(axes)
        axes.set_title(title, fontsize=10)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _components(axes: "Axes", result: Findings) -> None:
    shown = [s for s in result.sources if s.name not in ("operator", "part:operator", "total")]
    kinds = [
        ("percent_contribution", "variance", BLUE),
        ("percent_study_variation", "study variation", ORANGE),
    ]
    kinds += [("percent_tolerance", "tolerance", "0.55")] * (
        not math.isnan(shown[0].percent_tolerance)
    )
    for k, (key, label, colour) in enumerate(kinds):
        places = np.arange(len(shown)) + 0.26 * (k - (len(kinds) - 1) / 2)
        axes.bar(places, [getattr(s, key) for s in shown], 0.26, color=colour, label=f"of {label}")
    axes.set_xticks(range(len(shown)), [source.name for source in shown])
    axes.set_ylabel("per cent", fontsize=9)
    axes.set_ylim(top=1.2 * axes.get_ylim()[1])
    axes.legend(loc="upper left", ncols=3, columnspacing=1, **_LEGEND)


def _control(axes: "Axes", chart: ControlChart, cells: pd.DataFrame, readings: Readings) -> None:
    x, operator = np.arange(len(cells)), cells["operator"].to_numpy()
    middles = []
    for k in range(len(readings.operators)):
        own = x[operator == k]
        axes.plot(own, chart.values[own], "o-", color=BLUE, markersize=3, linewidth=0.8)
        middles.append(own.mean())
        if k:
            axes.axvline(own[0] - 0.5, color="0.85", linewidth=0.8)
    for line, colour in (chart.upper, _RED), (chart.centre, "0.4"), (chart.lower, _RED):
        axes.step(x, line, where="mid", color=colour, linewidth=0.8)
    usual = int(np.argmax(cells["size"].to_numpy() == cells["size"].max()))
    text = ", ".join(
        f"{name} {line[usual]:.5g}"
        for name, line in [("LCL", chart.lower), ("centre", chart.centre), ("UCL", chart.upper)]
    )
    axes.set_xlabel(text, fontsize=8)
    _ticks(axes, middles, readings.operators)


def _by_part(axes: "Axes", frame: pd.DataFrame, parts: Sequence[str]) -> None:
    many = len(frame) > 5_000  # as an image, which keeps the file small
    axes.plot(frame["part"], frame["y"], "o", color="0.6", markersize=3, alpha=0.7, rasterized=many)
    axes.plot(
        frame.groupby("part")["y"].mean().to_numpy(), "o-", color=BLUE, markersize=3, linewidth=0.8
    )
    _ticks(axes, range(len(parts)), parts)


def _by_operator(axes: "Axes", frame: pd.DataFrame, operators: Sequence[str]) -> None:
    groups = [values.to_numpy() for _, values in frame.groupby("operator")["y"]]
    style = {"medianprops": {"color": "black"}, "flierprops": {"markersize": 3}}
    axes.boxplot(groups, positions=range(len(groups)), **style)  # type: ignore[arg-type]
    axes.plot([values.mean() for values in groups], "o-", color=BLUE, markersize=3, linewidth=0.8)
    _ticks(axes, range(len(operators)), operators)


def _interaction(axes: "Axes", cells: pd.DataFrame, readings: Readings) -> None:
    lines = [
        axes.plot(own["part"], own["mean"], marker="os^Dv"[k % 5], markersize=3, linewidth=0.8)[0]
        for k, (_, own) in enumerate(cells.groupby("operator"))
    ]
    if len(lines) <= 10:  # the colours that there are
        names = [plot_text(name)[:12] for name in readings.operators]
        axes.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5), **_LEGEND)
    _ticks(axes, range(len(readings.parts)), readings.parts)


def _ticks(axes: "Axes", places: Sequence[float], labels: Sequence[str]) -> None:
    step = math.ceil(len(labels) / _MAX_TICKS)
    shown = [plot_text(label)[:12] for label in labels[::step]]
    crowded = len(shown) * max(map(len, shown)) > 45
    axes.set_xticks(places[::step], shown, rotation=90 * crowded)
