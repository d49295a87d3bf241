"""Find summary words, such as Average, in any column of a table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.reading.cells import SHORT_TABLE, Column
from polykay_gen.reading.labels import trimmed
from polykay_gen.reading.matching import Mask
from polykay_gen.reading.numerals import spelled
from polykay_gen.reading.records import Records
from polykay_gen.reading.vocabulary import SUMMARY_SPELLINGS, SummaryWord, summary_word

_CLIPPED = {spelling.encode()[:8]: spelling for spelling in reversed(SUMMARY_SPELLINGS)}


class Mark(NamedTuple):
    """The records that have one summary word in one column."""

    column: str
    text: str
    word: SummaryWord
    rows: Mask


def find_marks(records: Records) -> list[Mark]:
    """The summary words of every column but the readings'. One that all rows have marks none."""
    header, marks = records.cells.header, []
    for k, cells in enumerate(records.cells.columns):
        if k in records.labels:
            column = records.labels[k]
            found = _words(np.array(column.levels, object))
            own = [(text, word, np.append(at, False)[column.codes]) for text, word, at in found]
        elif k not in header.responses and (records.stacked is None or _unread(records, k)):
            own = [(text, word, at[records.origin]) for text, word, at in _words(cells)]
        else:
            continue
        marks += [Mark(header.names[k], *m) for m in own if m[2].any() and not m[2].all()]
    return marks


def _unread(records: Records, column: int) -> bool:
    return column not in records.cells.header.spread or not np.any(records.stacked == column)


def _words(cells: Column) -> Iterator[tuple[str, SummaryWord, Mask]]:
    """In a long column only the usual spellings are looked for, which needs no loop."""
    if cells.dtype.kind not in "SOU":
        return
    if cells.dtype.kind == "S":
        lettered = np.ascontiguousarray(cells).view("u1")[:: cells.itemsize] >= ord("A")
        if cells.itemsize == 8 and lettered.any():
            keys = np.array(list(_CLIPPED), "S8").view("u8")
            lettered = pd.Series(np.ascontiguousarray(cells).view("u8")).isin(keys).to_numpy()
        rows = np.flatnonzero(lettered)
    elif len(cells) > SHORT_TABLE:
        rows = np.flatnonzero(pd.Series(cells, dtype=cells.dtype).isin(SUMMARY_SPELLINGS))
    else:
        rows = np.flatnonzero([isinstance(cell, str) for cell in np.asarray(cells, object)])
    codes, distinct = pd.factorize(np.asarray(cells[rows], object))
    for code, cell in enumerate(distinct):
        text = trimmed(_CLIPPED[cell] if cells.dtype == "S8" else spelled(cell))
        if word := summary_word(text):
            at = np.zeros(len(cells), bool)
            at[rows[codes == code]] = True
            yield text, word, at
