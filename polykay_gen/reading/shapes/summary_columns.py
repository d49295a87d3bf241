"""Apply the summary rule to the columns of a wide table."""

import numpy as np

from polykay_gen.reading.shapes.column_names import choosing, doubtful_column, named_columns
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign, Verdict, judge
from polykay_gen.reading.shapes.summary_values import Comparison, Floats
from polykay_gen.reading.values.vocabulary import summary_word

_COMPARED_ROWS = 300


def has_clear_word(header: Header, column: int) -> bool:
    texts = [header.names[column], *(levels[column] for levels in header.levels)]
    clear = any(word and word.clear for word in map(summary_word, texts))
    return clear and not header.asked_for(column)


def stand_apart(header: Header, worded: list[int], others: int) -> bool:
    """Whether the columns with a clear word are summaries, whatever their values.

    They are, unless they are one series, such as "Range 1" to "Range 3", that has more columns
    than the `others` with readings.
    """
    kinds = {summary_word(header.heading(k)) for k in worded}
    return others > 0 and not (len(kinds) == 1 and len(worded) > others)


def without_summary_columns(records: Records, warnings: list[str]) -> Records:
    """Leave out the columns of a stacked table whose values summarise others."""
    assert records.stacked is not None
    header, positions = records.header, np.unique(records.stacked).tolist()
    rows = np.unique(records.origin, return_inverse=True)[1]
    first = rows < _COMPARED_ROWS
    table = np.full((rows[first].max() + 1, header.width), np.nan)
    table[rows[first], records.stacked[first]] = records.values[first]

    found = _suspects(header, table, positions)
    found = {k: own for k, own in found.items() if not header.asked_for(k)}
    others, summaries = [k for k in positions if k not in found], []
    for k, (verdict, statistic) in found.items():
        column, content = named_columns(header, [k]), f"the {statistic} of other columns"
        word = summary_word(header.heading(k))
        if verdict is Verdict.SUMMARY:
            summaries.append(k)
            warnings.append(f"Left out {column}, which holds {content}.")
        elif word and len(word.statistics) > 1:  # On a coarse scale, All often matches by chance.
            warnings.append(
                f"Counted {column} as readings, but it may hold {content}. If it does, the "
                f"results are wrong: leave it out with {choosing(header, others)}."
            )
        else:
            raise doubtful_column(records, k, content, others)
    return records.take(~np.isin(records.stacked, summaries))


def _suspects(header: Header, table: Floats, columns: list[int]) -> dict[int, tuple[Verdict, str]]:
    """The verdict on each column that may be a summary, and the statistic that it holds.

    A summary covers the columns under one upper heading, or all columns. If it has no summary word,
    it is looked for only at their edges.
    """
    blocks: dict[tuple[str, ...], list[int]] = {}
    for k in columns:
        blocks.setdefault(tuple(row[k] for row in header.levels[:-1]), []).append(k)
    words = {k: summary_word(header.heading(k)) for k in columns}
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
