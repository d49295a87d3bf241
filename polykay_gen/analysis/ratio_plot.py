"""Draw F(μ), and the interval between its crossings of the two points of F."""

import io
import math
import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from polykay_gen.analysis.ratio_report import interval_text
from polykay_gen.analysis.ratio_result import Study, VarianceRatio
from polykay_gen.analysis.wording import quoted
from polykay_gen.backends.files import write_files
from polykay_gen.backends.rendering import MARK
from polykay_gen.designs import wald
from polykay_gen.designs.reduction import Reduction
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without dates, the same command gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": MARK},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def draw(result: VarianceRatio, reduction: Reduction, study: Study) -> "Figure":
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import LogLocator, NullFormatter
    except ImportError:
        raise InputError("Plots need matplotlib: pip install 'polykay-gen[plot]'.") from None

    farthest = result.upper if result.side != "lower" else 2 * max(result.lower, result.estimate)
    right = max(1.25 * farthest, 1 / result.roots[-1])
    # F(mu) falls like 1 / mu, so the points crowd towards 0.
    ratios = right * np.linspace(0, 1, 400) ** 3

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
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
    axes.set_title(f"{printable(title)}\nExact under normality", parse_math=False, fontsize=11)
    axes.legend(loc="best", framealpha=1)
    return figure


def save(figure: "Figure", path: str | os.PathLike[str], force: bool) -> None:
    import matplotlib

    format = Path(path).suffix.lower()[1:]
    if format not in _METADATA:
        raise InputError(f"Cannot draw in {path}. End the plot's name with .png, .svg or .pdf.")
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": MARK}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format=format, dpi=150, metadata=_METADATA[format])
    write_files({Path(path): _marked(buffer.getvalue(), format)}, force)


def _marked(content: bytes, format: str) -> bytes:
    """Put the mark near the start, where it is looked for before a file is replaced."""
    if format == "png":
        return content
    comment = (f"<!-- {MARK} -->\n" if format == "svg" else f"% {MARK}\n").encode()
    content = content.replace(b"\n", b"\n" + comment, 1)
    if format == "svg":
        return content
    # A PDF ends with the offsets of its objects, and the comment has moved them all.
    body, keyword, table = content.rpartition(b"\nxref\n")
    offsets = rb"\d{10}(?= \d{5} n)|(?<=startxref\n)\d+"
    moved = re.sub(offsets, lambda m: b"%0*d" % (len(m[0]), int(m[0]) + len(comment)), table)
    return body + keyword + moved
