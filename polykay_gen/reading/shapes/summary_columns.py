"""Apply the summary rule to the columns of a wide table. A doubtful column is an error."""

import numpy as np

from polykay_gen.reading.shapes.column_names import (
    asked_for,
    doubtful_column,
    named_columns,
    own_heading,
)
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign, Verdict, judge
from polykay_gen.reading.shapes.summary_values import Comparison, Floats, Mask
from polykay_gen.reading.values.vocabulary import summary_word

_COMPARED_ROWS = 300


def summaries_by_name(header: Header, columns: list[int], others: int) -> list[int]:
    """Those of the columns that their header alone shows to be summaries.

    A header with a clear word stands apart, unless it is one of a series, such as "Range 1" to
    "Range 3", that has more columns than the `others` with readings.
    """
    kinds = {summary_word(own_heading(header, k)) for k in columns}
    series = not others or (len(columns) > others and len(kinds) == 1)
    return columns if judge(Sign.STRONG, apart=not series) is Verdict.SUMMARY else []


def has_clear_word(header: Header, column: int) -> bool:
    texts = [header.names[column], *(levels[column] for levels in header.header_rows.levels)]
    return any(word and word.clear for word in map(summary_word, texts))


def summaries_by_values(
    records: Records, values: Floats, patterns: list[str], warnings: list[str]
) -> Mask:
    """Among the records of a stacked table, those of the columns that summarise others."""
    assert records.stacked is not None
    header, positions = records.cells.header, np.unique(records.stacked).tolist()
    rows = np.unique(records.origin, return_inverse=True)[1]
    first = rows < _COMPARED_ROWS
    table = np.full((rows[first].max() + 1, header.width), np.nan)
    table[rows[first], records.stacked[first]] = values[first]

    found = _suspects(header, table, positions)
    found = {k: own for k, own in found.items() if not asked_for(header, k, patterns)}
    for k, (verdict, statistic) in found.items():
        content = f"the {statistic} of other columns"
        if verdict is Verdict.DOUBTFUL:
            raise doubtful_column(records, k, content, [j for j in positions if j not in found])
        warnings.append(f"Left out {named_columns(header, [k])}, which holds {content}.")
    return np.isin(records.stacked, list(found))


def _suspects(header: Header, table: Floats, columns: list[int]) -> dict[int, tuple[Verdict, str]]:
    """The verdict on each column that may be a summary, and the statistic that it holds.

    A summary covers the columns under one upper heading, or all columns. If it has no summary word,
    it is looked for only at their edges.
    """
    blocks: dict[tuple[str, ...], list[int]] = {}
    for k in columns:
        blocks.setdefault(tuple(row[k] for row in header.header_rows.levels[:-1]), []).append(k)
    words = {k: summary_word(own_heading(header, k)) for k in columns}
    found: dict[int, tuple[Verdict, str]] = {}
    for block in [*blocks.values(), columns] if len(blocks) > 1 else [columns]:
        for k in dict.fromkeys([*filter(words.get, block), *block[-4:], block[0]]):
            others = [j for j in block if j not in found and j != k]
            covered = [j for j in others if j < k], [j for j in others if not words[j]]
            sign, statistic = max(_comparison(table, k, own).weigh(words[k]) for own in covered)
            verdict = judge(Sign.WEAK if words[k] else Sign.NONE, sign)
            if verdict is not Verdict.READINGS:
                found[k] = verdict, statistic
    return found


def _comparison(table: Floats, column: int, others: list[int]) -> Comparison:
    cells = table[:, [column, *others]]
    rows, columns = np.indices(cells.shape).reshape(2, -1)
    return Comparison(cells.ravel(), rows, columns == 0, columns > 0)
