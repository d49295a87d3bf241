"""Find summary words, such as Average, in any column of a table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.reading.shapes.cells import SHORT_TABLE, Column
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_values import Mask
from polykay_gen.reading.values.labels import trimmed
from polykay_gen.reading.values.numerals import spelled
from polykay_gen.reading.values.vocabulary import (
    SUMMARY_SPELLINGS,
    SummaryWord,
    start_like_summaries,
    summary_word,
)


class Mark(NamedTuple):
    """The records with one kind of summary word in one column: "A Total" and "B Total" are one."""

    column: str
    texts: list[str]
    word: SummaryWord
    rows: Mask


def find_marks(records: Records) -> list[Mark]:
    """The summary words of every column but the readings'. One that all rows have marks none."""
    header, marks = records.cells.header, []
    read = set(header.responses if records.stacked is None else pd.unique(records.stacked))
    for k, cells in enumerate(records.cells.columns):
        if k in records.labels:
            column = records.labels[k]
            found = _words(np.array([*column.levels, ""], object))
            own = [(texts, word, at[column.codes]) for texts, word, at in found]
        elif k not in read:
            own = [(texts, word, at[records.origin]) for texts, word, at in _words(cells)]
        else:
            continue
        marks += [Mark(header.names[k], *m) for m in own if m[2].any() and not m[2].all()]
    return marks


def _words(cells: Column) -> Iterator[tuple[list[str], SummaryWord, Mask]]:
    rows = np.flatnonzero(_may_be_words(cells))
    codes, distinct = pd.factorize(np.asarray(cells[rows], object))
    kinds: dict[SummaryWord, dict[int, str]] = {}
    for code, cell in enumerate(distinct):
        text = trimmed(spelled(cell))
        if word := summary_word(text):
            kinds.setdefault(word, {})[code] = text
    for word, texts in kinds.items():
        at = np.zeros(len(cells), bool)
        at[rows[np.isin(codes, list(texts))]] = True
        yield list(dict.fromkeys(texts.values())), word, at


def _may_be_words(cells: Column) -> Mask:
    """In a long column only the usual spellings are looked for, which needs no loop."""
    if cells.dtype.kind == "S":
        if len(cells) <= SHORT_TABLE:
            return np.ascontiguousarray(cells).view("u1")[:: cells.itemsize] >= ord("A")
        found = start_like_summaries(cells)
        spellings = [spelling.encode() for spelling in SUMMARY_SPELLINGS]
        found[found] = pd.Series(cells[found], dtype=object).isin(spellings)
        return found
    if cells.dtype.kind not in "OU":
        return np.zeros(len(cells), bool)
    if len(cells) > SHORT_TABLE:
        return pd.Series(cells, dtype=cells.dtype).isin(SUMMARY_SPELLINGS).to_numpy()
    return np.array([isinstance(cell, str) for cell in np.asarray(cells, object)], bool)
