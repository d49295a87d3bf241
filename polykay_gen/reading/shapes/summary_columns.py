"""Columns of numbers in a wide table that are not readings, such as means and ranges."""

import re
from collections import Counter

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.shapes.missing_columns import stem
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_values import COMMON, Comparison, Floats, Mask
from polykay_gen.reading.shapes.wide import (
    asked_for,
    choosing,
    doubtful_column,
    named_columns,
    own_heading,
)
from polykay_gen.reading.values.vocabulary import names_a_counter, summary_word
from polykay_gen.wording import listed

_SCREENED_ROWS = 300


def false_readings(
    records: Records, values: Floats, patterns: list[str], notes: list[str], warnings: list[str]
) -> Mask:
    """The records of columns that hold a statistic of the others, and are headed so.

    One whose header and values do not both show it is an error, unless it was asked for by name.
    """
    assert records.stacked is not None
    header, source = records.cells.header, records.cells.source
    positions = np.unique(records.stacked).tolist()
    rows = np.unique(records.origin, return_inverse=True)[1]
    near = rows < _SCREENED_ROWS
    table = np.full((rows[near].max() + 1, header.width), np.nan)
    table[rows[near], records.stacked[near]] = values[near]

    found = _summaries(header, table, positions)
    found = {k: own for k, own in found.items() if not asked_for(header, k, patterns)}
    kept = [k for k in positions if k not in found]
    for k, (statistic, sure) in found.items():
        what = f"the {statistic} of other columns"
        if not sure:
            raise doubtful_column(records, k, what, kept)
        warnings.append(f"Left out {named_columns(header, [k])}, which holds {what}.")
    if bare := [k for k in kept if not all(levels[k] for levels in header.tiers.levels)]:
        raise InputError(
            f"In {source}, {named_columns(header, bare)} has numbers but an empty header. Fill "
            "it in, choose the others with --columns, or give --wide a name for each header row."
        )
    across = listed(header.names[header.width : -1])
    notes.append(f"Read {named_columns(header, kept)} as the levels of {across}.")
    warnings += _strangers(header, kept, patterns) + _two_in_one(header, kept)
    return np.isin(records.stacked, list(found))


def _summaries(header: Header, table: Floats, positions: list[int]) -> dict[int, tuple[str, bool]]:
    """The statistic of each column that summarises others, and whether that is sure.

    It is headed as one, or lies at the edge of the table or of one heading's columns.
    """
    blocks: dict[tuple[str, ...], list[int]] = {}
    for k in positions:
        blocks.setdefault(tuple(levels[k] for levels in header.tiers.levels[:-1]), []).append(k)
    found: dict[int, tuple[str, bool]] = {}
    for block in [*blocks.values(), positions][: len(blocks) + (len(blocks) > 1)]:
        worded = [k for k in block if summary_word(own_heading(header, k))]
        for k in dict.fromkeys([*worded, *block[-4:], block[0]]):
            others = [j for j in block if j not in found and j != k]
            word = summary_word(own_heading(header, k))
            for rest in ([j for j in others if j < k], [j for j in others if j not in worded]):
                cells = table[:, [k, *rest]]
                rows, columns = np.indices(cells.shape).reshape(2, -1)
                comparison = Comparison(cells.ravel(), rows, columns == 0, columns > 0)
                if statistic := comparison.evident([word.statistic, *COMMON] if word else COMMON):
                    found[k] = statistic, word is not None
                    break
                if word and comparison.agrees(word.statistic):
                    found[k] = word.statistic, False
    return found


def _strangers(header: Header, kept: list[int], patterns: list[str]) -> list[str]:
    """A column such as Age among numbered raters, or ID among named ones."""
    stems = {k: stem(own_heading(header, k)) for k in kept}
    usual, count = Counter(stems.values()).most_common(1)[0] if kept else (None, 0)
    odd = [k for k in kept if usual is not None and count > 1 and stems[k] != usual]
    if 2 * count <= len(kept):
        odd = []
    odd += [
        k
        for k in kept
        if k not in odd and names_a_counter(header.names[k]) and len(header.names[k]) > 1
    ]
    odd = [k for k in odd if not asked_for(header, k, patterns)]
    if not odd or len(odd) == len(kept):
        return []
    return [
        f"Counted {named_columns(header, odd)} as readings, though the other headers are of "
        f"another kind. If that is wrong, pass {choosing(header, sorted({*kept} - {*odd}))}."
    ]


def _two_in_one(header: Header, kept: list[int]) -> list[str]:
    """Headers such as A1, A2, B1 and B2, which cross two factors in one row."""
    matches = [re.fullmatch(r"(.*\D)(\d+)", header.names[k]) for k in kept]
    pairs = {match.groups() for match in matches if match}
    names, numbers = ({pair[side] for pair in pairs} for side in (0, 1))
    crossed = len(kept) == len(pairs) == len(names) * len(numbers)
    if len(header.tiers.levels) > 1 or not crossed or min(len(names), len(numbers)) < 2:
        return []
    return [
        f"Each of {named_columns(header, kept)} was read as one level, but the headers seem to "
        "join two factors. If they do, split them into two header rows, and name both factors, as "
        "in --wide operator,trial."
    ]
