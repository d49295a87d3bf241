"""Warn of a table that holds all its rows twice or more, as one that was pasted below itself does.

True replicates can agree too, so the warning comes only where chance is an unlikely cause.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.reading.shapes.cells import SHORT_TABLE
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_values import Floats
from polykay_gen.reading.values.labels import grouped, read_labels
from polykay_gen.reading.values.numerals import Response
from polykay_gen.wording import listed

_MAX_CHANCE = 0.01
_RATING_STEPS = 10
_SCREENED_ROWS = 8

# High values for the chance that all the replicates in a cell agree.
_RATINGS_AGREE = 0.9
_MEASUREMENTS_AGREE = 0.5

# In a cell with different readings, each occurs an even number of times with at most this chance.
_COUNTS_ARE_EVEN = 0.5


def copied_rows(records: Records, responses: Sequence[Response]) -> list[str]:
    labels = records.codes(records.header.labels)
    values = columns = [response.values for response in responses]
    if not responses:
        columns, values = _unused_columns(records)
    if not values or not len(records) or _has_a_single_row([*columns, *labels]):
        return []
    cells = grouped(labels, len(records))
    rows = grouped([cells, *(pd.factorize(column)[0] for column in columns)], len(records))
    copies = int(np.gcd.reduce(np.bincount(rows)))
    firsts = np.unique(rows, return_index=True)[1]
    if copies < 2 or _chance(cells[firsts], values[0][firsts]) > _MAX_CHANCE:
        return []
    times = "twice" if copies == 2 else f"{copies} times"
    example = records.named(np.flatnonzero(rows == rows[0])[:copies])
    names = listed([records.header.names[k] for k in records.header.labels])
    return [
        f"Every reading is there {times} with the same {names or 'value'}, as in {example}. The "
        "repeats were counted as replicates. If they are copies, the results are wrong: keep one "
        "of each."
    ]


def _unused_columns(records: Records) -> tuple[list[Floats], list[Floats]]:
    """`design` needs no response. Then whole rows are compared, if they were read in full.

    This gives each other column's codes, and those that hold numbers, the most varied first.
    """
    if len(records.cells.rows) > SHORT_TABLE:
        return [], []
    codes, numbers = [], []
    for k, cells in enumerate(records.cells.columns):
        if k in records.labels:
            continue
        column = read_labels("", cells).take(records.origin)
        codes.append(column.codes.astype(float))
        levels = pd.to_numeric(pd.Series([*column.levels, ""]), errors="coerce").to_numpy(float)
        if np.isfinite(values := levels[column.codes]).all():
            numbers.append(values)
    return codes, sorted(numbers, key=lambda values: -len(np.unique(values)))


def _has_a_single_row(columns: list[NDArray[np.generic]]) -> bool:
    """A quick test that settles most tables: the counts of a few rows have no common divisor."""
    divisor = 0
    for row in np.linspace(0, len(columns[0]) - 1, _SCREENED_ROWS).astype(int):
        same = np.flatnonzero(columns[0] == columns[0][row])
        for column in columns[1:]:
            same = same[column[same] == column[row]]
        if (divisor := math.gcd(divisor, len(same))) == 1:
            return True
    return False


def _chance(cells: NDArray[np.intp], values: Floats) -> float:
    """How likely true replicates are to repeat so, from each different row's cell and reading."""
    sizes = np.bincount(cells)
    chance = _COUNTS_ARE_EVEN ** int((sizes > 1).sum())
    scale = np.unique(values)
    if len(scale) <= 2:  # Scores of pass or fail may well always agree.
        return chance
    steps = (scale[-1] / 2 - scale[0] / 2) / np.diff(scale / 2).min()
    agree = _RATINGS_AGREE if steps < _RATING_STEPS + 0.5 else _MEASUREMENTS_AGREE
    # The commonest reading is no evidence, since it may be the top of the scale.
    agreeing = np.unique(values[sizes[cells] == 1], return_counts=True)[1]
    return chance * agree ** int(agreeing.sum() - agreeing.max(initial=0))
