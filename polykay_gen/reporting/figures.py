"""Make and save matplotlib figures. matplotlib is an extra, so it is imported here and late."""

import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from polykay_gen.backends.files import write_files
from polykay_gen.backends.rendering import MARK
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE = "#1f5fa8", "#d9791f"

# Without dates, so that the same command gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": MARK},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_COMMENTS: dict[str, Sequence[str]] = {"pdf": ("%", ""), "svg": ("<!--", "-->")}


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this size in inches, which needs no display."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("Plots need matplotlib. Install it with: pip install matplotlib") from None
    return Figure((width, height), layout="constrained")


def plot_text(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return printable(text).replace("$", r"\$")


def legend_below(figure: "Figure") -> None:
    """One legend for every panel."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels())
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=5, frameon=False, fontsize=8
    )


def figure_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"Cannot tell the format of {path}. End its name in .png, .pdf or .svg.")
    return kind


def save_figure(figure: "Figure", path: str | os.PathLike[str], force: bool = False) -> None:
    """Write the figure with our mark near its start, so that a later run may replace it."""
    write_files({Path(path): figure_bytes(figure, figure_format(path))}, force)


def figure_bytes(figure: "Figure", kind: str) -> bytes:
    import matplotlib

    stream = _Commented(f" {MARK} ".join(_COMMENTS[kind]) + "\n" if kind in _COMMENTS else "")
    with matplotlib.rc_context({"svg.hashsalt": MARK}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=kind, dpi=150, metadata=_METADATA[kind])
    return stream.getvalue()


class _Commented(io.BytesIO):
    """Adds a comment after the first line as it is written, so a PDF's offsets stay right."""

    def __init__(self, comment: str) -> None:
        super().__init__()
        self._comment = comment.encode()

    def write(self, data: Any, /) -> int:
        if self._comment and b"\n" in data:
            data, self._comment = data.replace(b"\n", b"\n" + self._comment, 1), b""
        return super().write(data)
