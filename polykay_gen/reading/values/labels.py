"""A column of labels. They stay text: ``NA``, ``01`` and ``1.10`` are labels like any other."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d)[ T]00:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:\d\d)?")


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
        """The rows that have one of these labels. The empty text selects rows without one."""
        return np.array([level in texts for level in (*self.levels, "")])[self.codes]

    def text(self, row: int) -> str:
        return self.levels[self.codes[row]] if self.codes[row] >= 0 else ""

    def sorted(self) -> "Labels":
        """The same column with its levels in natural order, so that B2 precedes B10."""
        order = sorted(range(len(self.levels)), key=lambda k: natural_order(self.levels[k]))
        return Labels(
            self.name, np.argsort(order)[self.codes], tuple(self.levels[k] for k in order)
        )


def grouped(columns: Iterable[NDArray[np.intp]], rows: int) -> NDArray[np.intp]:
    """Number the combinations of several columns' codes, which may be -1."""
    groups = np.zeros(rows, np.intp)
    for codes in columns:
        groups = pd.factorize(groups * (codes.max(initial=0) + 2) + codes + 1)[0]
    return groups


def trimmed(text: str) -> str:
    """Without outer spaces and invisible marks, and with accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def folded(text: str) -> str:
    """A name in lower case and without spaces, for comparing names."""
    return "".join(trimmed(text).casefold().split())


def label_text(cell: object) -> str:
    """A cell as text. Spreadsheets and frames keep a date as a time at midnight.

    >>> label_text(datetime.datetime(2020, 1, 31)), label_text(np.datetime64("2020-01-31T08:30"))
    ('2020-01-31', '2020-01-31 08:30:00')
    """
    if isinstance(cell, np.datetime64):
        cell = pd.Timestamp(cell)
    return without_midnight(str(cell)) if isinstance(cell, datetime.datetime) else str(cell)


def without_midnight(text: str) -> str:
    """A date without the time 0:00 that follows it. Any other text is returned unchanged."""
    match = _MIDNIGHT.fullmatch(text)
    return match[1] if match else text


def read_labels(name: str, cells: NDArray[Any]) -> Labels:
    """Number the labels of a column. A blank cell gets the code -1."""
    if cells.dtype == "S8":
        codes, distinct = pd.factorize(np.ascontiguousarray(cells).view("u8"))
        distinct = distinct.view("S8")
    else:
        try:
            codes, distinct = pd.factorize(
                cells.astype(object) if cells.dtype.kind == "S" else cells
            )
        except (TypeError, NotImplementedError):  # The cells of a frame may be lists.
            codes, distinct = pd.factorize(pd.Series(cells).map(str, na_action="ignore").to_numpy())
    if cells.dtype.kind == "S":
        distinct = np.array([cell.decode(errors="ignore") for cell in distinct.tolist()], object)
    elif distinct.dtype.kind in "OU":
        distinct = np.asarray(distinct, object)  # A loop over pandas' own arrays is slow.
    spell = label_text if cells.dtype.kind in "OM" else str
    texts = [cell if type(cell) is str else spell(cell) for cell in distinct]
    if cells.dtype.kind in "OM" and len(set(texts)) < len(texts):
        texts = _with_offsets(texts, distinct)
    texts = [text.strip() if text.isascii() else trimmed(text) for text in texts]
    if all(texts) and len(set(texts)) == len(texts):
        return Labels(name, codes, tuple(texts))
    merged, levels = pd.factorize(np.array([*(text or None for text in texts), None], object))
    return Labels(name, merged[codes], tuple(levels))


def _with_offsets(texts: list[str], cells: Iterable[object]) -> list[str]:
    """Where a clock is set back, a day may have two midnights. Those are spelled in full."""
    zoned = [isinstance(cell, datetime.datetime) and bool(cell.tzinfo) for cell in cells]
    uses = Counter(compress(texts, zoned))
    return [
        str(cell) if has_zone and uses[text] > 1 else text
        for text, cell, has_zone in zip(texts, cells, zoned)
    ]


def natural_order(label: str) -> tuple[float, list[tuple[int, str]], str]:
    value = float(label) if re.fullmatch(r"[+-]?\d+(\.\d+)?", label) else np.inf
    pieces = re.findall(r"(\d+)|(\D+)", label)
    # Digit strings compare by length first, which orders them as numbers of any size.
    runs = [(len(d.lstrip("0")), d.lstrip("0")) if d else (2**31, t) for d, t in pieces]
    return value, runs, label
