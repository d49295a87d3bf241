"""Find the rows that have a summary word, such as Average, in any column."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.reading.shapes.cells import SHORT_TABLE, Column
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign
from polykay_gen.reading.shapes.summary_values import Mask
from polykay_gen.reading.values.labels import folded, trimmed
from polykay_gen.reading.values.numerals import spelled
from polykay_gen.reading.values.vocabulary import (
    SUMMARY_SPELLINGS,
    SummaryWord,
    start_like_summaries,
    summary_word,
)


class NamedRows(NamedTuple):
    """The records with one kind of summary word in one column, as "A Total" and "B Total"."""

    column: int
    texts: list[str]
    word: SummaryWord
    rows: Mask

    @property
    def sign(self) -> Sign:
        """A longer label such as "Total protein" is often a real level."""
        return Sign.STRONG if self.word.clear and self.word.alone else Sign.WEAK


def find_named_rows(records: Records) -> list[NamedRows]:
    """A word does not count if every row has it, --where asks for it, or --by groups by it."""
    header, found = records.header, []
    read = header.responses if records.stacked is None else pd.unique(records.stacked)
    skipped = {*read, *header.by, *header.copies}
    wanted = {(folded(c.column), folded(c.value)) for c in header.options.conditions if c.equal}
    for k, cells in enumerate(records.cells.columns):
        rows = records.origin
        if k in records.labels:
            cells, rows = np.array([*records.labels[k].levels, ""], object), records.labels[k].codes
        for texts, word, at in _words(cells) if k not in skipped else ():
            if wanted.isdisjoint((folded(header.names[k]), folded(text)) for text in texts):
                found.append(NamedRows(k, texts, word, at[rows]))
    return [own for own in found if own.rows.any() and not own.rows.all()]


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
