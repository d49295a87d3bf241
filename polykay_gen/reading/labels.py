"""A column of labels. They stay text: ``NA``, ``01`` and ``1.10`` are labels like any other."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.wording import listed, quoted

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average"}


@dataclass(frozen=True)
class Labels:
    """Row i has the label ``levels[codes[i]]``. Levels are in order of first appearance."""

    name: str
    codes: NDArray[np.intp]
    levels: tuple[str, ...]

    def take(self, rows: NDArray[np.bool_]) -> "Labels":
        """These rows alone, with the levels that they use."""
        codes, used = pd.factorize(self.codes[rows])
        return Labels(self.name, codes, tuple(self.levels[k] for k in used.tolist()))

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
    codes, distinct = pd.factorize(cells)
    texts = [trimmed(str(cell)) or None for cell in distinct]
    merged, levels = pd.factorize(np.array([*texts, None], dtype=object))
    return Labels(name, merged[codes], tuple(levels))


def lookalikes(column: Labels) -> list[str]:
    """Notes on labels that were probably not meant as levels of their own."""
    keys = ["".join(level.casefold().split()) for level in column.levels]
    notes = []
    if len(set(keys)) < len(keys):
        groups = defaultdict(list)
        for key, level in zip(keys, column.levels):
            groups[key].append(level)
        alike = [" / ".join(map(quoted, group[:4])) for group in groups.values() if len(group) > 1]
        notes.append(
            f"Labels of {column.name} that differ only in case or spacing were kept as "
            f"different levels: {listed(alike, most=4)}."
        )
    if keys[-1] in _SUMMARIES:
        notes.append(
            f"{quoted(column.levels[-1])} was read as a level of {column.name}. "
            "Remove its rows if they summarise the others."
        )
    return notes


def _natural(label: str) -> tuple[float, list[tuple[int, str]], str]:
    value = float(label) if re.fullmatch(r"[+-]?\d+(\.\d+)?", label) else np.inf
    pieces = re.findall(r"(\d+)|(\D+)", label)
    # Digit strings compare by length first, which orders them as numbers of any size.
    runs = [(len(d.lstrip("0")), d.lstrip("0")) if d else (2**31, t) for d, t in pieces]
    return value, runs, label
