"""A column of labels. They stay text: ``NA``, ``01`` and ``1.10`` are labels like any other."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


@dataclass(frozen=True)
class Labels:
    """Row i has the label ``levels[codes[i]]``. Levels are in order of first appearance.

    Until the reader has checked a column, a row without a label has the code -1.
    """

    name: str
    codes: NDArray[np.intp]
    levels: tuple[str, ...]

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Labels":
        """These rows alone, with the levels that they use."""
        codes, used = pd.factorize(self.codes[rows])
        if (blank := np.flatnonzero(used < 0)).size:
            codes = np.where(codes == blank[0], -1, codes - (codes > blank[0]))
        return Labels(self.name, codes, tuple(self.levels[k] for k in used.tolist() if k >= 0))

    def among(self, texts: Container[str]) -> NDArray[np.bool_]:
        """The rows that have one of these labels. The empty text stands for none."""
        return np.array([level in texts for level in (*self.levels, "")])[self.codes]

    def text(self, row: int) -> str:
        return self.levels[self.codes[row]] if self.codes[row] >= 0 else ""

    def sorted(self) -> "Labels":
        """The same column with its levels in natural order, so that B2 precedes B10."""
        order = sorted(range(len(self.levels)), key=lambda k: _natural(self.levels[k]))
        return Labels(
            self.name, np.argsort(order)[self.codes], tuple(self.levels[k] for k in order)
        )


def trimmed(text: str) -> str:
    """Without outer spaces and invisible marks, and with accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def folded(text: str) -> str:
    """What is left of a name when case and spacing do not count."""
    return "".join(trimmed(text).casefold().split())


def read_labels(name: str, cells: NDArray[Any]) -> Labels:
    """Number the labels of a column. A blank cell gets the code -1."""
    if cells.dtype == "S8":
        codes, distinct = pd.factorize(np.ascontiguousarray(cells).view("u8"))
        distinct = distinct.view("S8")
    else:
        codes, distinct = pd.factorize(cells.astype(object) if cells.dtype.kind == "S" else cells)
    if cells.dtype.kind == "S":
        distinct = np.array([cell.decode(errors="ignore") for cell in distinct.tolist()], object)
    elif distinct.dtype.kind in "OU":
        distinct = np.asarray(distinct, object)  # pandas' own arrays are slow to walk
    texts = [text.strip() if text.isascii() else trimmed(text) for text in map(str, distinct)]
    if all(texts) and len(set(texts)) == len(texts):
        return Labels(name, codes, tuple(texts))
    merged, levels = pd.factorize(np.array([*(text or None for text in texts), None], object))
    return Labels(name, merged[codes], tuple(levels))


def _natural(label: str) -> tuple[float, list[tuple[int, str]], str]:
    value = float(label) if re.fullmatch(r"[+-]?\d+(\.\d+)?", label) else np.inf
    pieces = re.findall(r"(\d+)|(\D+)", label)
    # Digit strings compare by length first, which orders them as numbers of any size.
    runs = [(len(d.lstrip("0")), d.lstrip("0")) if d else (2**31, t) for d, t in pieces]
    return value, runs, label
