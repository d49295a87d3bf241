"""Rows that summarise others, known by a word such as Average or by their values.

Rows with both signs are left out. One sign may be chance, since Average is also a grade, so such
rows stay. Either way a warning names them.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.cells import SHORT_TABLE
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.rows import named_rows
from polykay_gen.reading.shapes.summary_values import Codes, Comparison, Floats, Mask, grouped
from polykay_gen.reading.shapes.summary_words import Mark, find_marks
from polykay_gen.reading.values.labels import folded, read_labels
from polykay_gen.wording import listed, quoted

_SCREENED_ROWS = 3000
_MANY_LEVELS = 7  # more than a scale of grades has


def summary_rows(
    records: Records, values: Floats | None, request: Request, warnings: list[str]
) -> Mask:
    """The records to leave out. Without `values` there are only words to go by."""
    # A label that --where asks for is wanted, and the groups of --by are never mixed.
    wanted = {(folded(c.column), folded(c.value)) for c in request.options.conditions if c.equal}
    marks = [
        mark
        for mark in find_marks(records)
        if wanted.isdisjoint((folded(mark.column), folded(text)) for text in mark.texts)
    ]
    if request.by:
        by = records.cells.header.names[records.cells.header.labels[-1]]
        marks = [mark for mark in marks if mark.column != by]
    sure = _sure(records, values, marks)
    left_out = _any([mark.rows for mark in sure], len(records))
    if sure:
        warnings.append(
            f"Left out {named_rows(records.numbered(left_out))}, with {_described(sure)}: a "
            f"summary of other rows is not a reading. To say so yourself, pass {_remedy(sure)}. "
            "To keep them, name every label that you want with --where COLUMN=LABEL."
        )
    counted = ~left_out if values is None else ~left_out & ~np.isnan(values)
    columns = {mark.column for mark in sure}
    suspect = [m for m in marks if m.word.alone and (m.word.plain or m.column in columns)]
    doubtful = [mark for mark in suspect if (mark.rows & counted).any()]
    if doubtful:
        rows = _any([mark.rows for mark in doubtful], len(records)) & counted
        warnings.append(
            f"Counted {named_rows(records.numbered(rows))}, with {_described(doubtful)}, as "
            f"readings. Summaries of other rows would make the results wrong: leave them out with "
            f"{_remedy(doubtful)}."
        )
    elif values is not None:
        warnings += _by_values(records, values, np.flatnonzero(counted))
    return left_out


def _sure(records: Records, values: Floats | None, marks: list[Mark]) -> list[Mark]:
    """The marks with a second sign: their values, a missing label, or sure ones in their column."""
    plain = [mark for mark in marks if mark.word.plain]
    if not plain:
        return []
    sure = []
    if values is not None and _worth_confirming(records, values, plain):
        # R may be the range, or an operator whose readings are in the means.
        sure = _confirmed(records, values, marks) or _confirmed(records, values, plain)
        sure = [mark for mark in sure if not _among_levels(records, mark, marks)]
    blanks = [records.labels[k].codes < 0 for k in records.cells.header.labels]
    unlabelled, columns = _any(blanks, len(records)), {mark.column for mark in sure}
    return [
        mark
        for mark in marks
        if any(mark is other for other in sure)
        or (
            mark.word.plain
            and mark.word.alone
            and (mark.column in columns or unlabelled[mark.rows].all())
        )
    ]


def _among_levels(records: Records, mark: Mark, marks: list[Mark]) -> bool:
    """Whether a factor's label is followed by other levels, as in Low, Average and High.

    The middle grade is often near the mean of the others. A summary comes after what it covers.
    """
    header = records.cells.header
    factor = next((k for k in header.labels if header.names[k] == mark.column), None)
    if factor is None:
        return False
    readings = ~_any([other.rows for other in marks], len(records))
    few = len(np.unique(records.labels[factor].codes[readings])) < _MANY_LEVELS
    return few and bool(readings[np.flatnonzero(mark.rows)[-1] :].any())


def _any(masks: list[Mask], size: int) -> Mask:
    return np.logical_or.reduce(masks) if masks else np.zeros(size, bool)


def _by_column(marks: list[Mark]) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {}
    for mark in marks:
        texts.setdefault(mark.column, []).extend(mark.texts)
    return texts


def _described(marks: list[Mark]) -> str:
    return listed(
        [
            f"{' or '.join(map(quoted, texts[:4]))} in {column or 'a column with no name'}"
            for column, texts in _by_column(marks).items()
        ]
    )


def _remedy(marks: list[Mark]) -> str:
    options = [leaving_out(name, *texts[:4]) for name, texts in _by_column(marks).items() if name]
    more = " and the like" * any(len(texts) > 4 for texts in _by_column(marks).values())
    return " ".join(options) + more if options else "--where, once that column has a name"


def _worth_confirming(records: Records, values: Floats, marks: list[Mark]) -> bool:
    """In a long table, words that are frequent in the first rows must prove themselves there."""
    first = np.arange(_SCREENED_ROWS)
    if len(records) <= SHORT_TABLE or any(mark.rows[first].sum() < 100 for mark in marks):
        return True
    early = [mark._replace(rows=mark.rows[first]) for mark in marks]
    return bool(_confirmed(records.take(first), values[first], early))


def _confirmed(records: Records, values: Floats, marks: list[Mark]) -> list[Mark]:
    """The marks whose values are what their word says, if for some plain one that is no chance."""
    readings = ~_any([mark.rows for mark in marks], len(records))
    agreeing, convincing = set(), False
    for groups in _groupings(records, readings):
        for k, (_, _, word, rows) in enumerate(marks):
            comparison = Comparison(values, groups, rows, readings)
            if comparison.agrees(word.statistic):
                agreeing.add(k)
                convincing |= word.plain and bool(comparison.evident([word.statistic], 0.05))
            elif word.plain and comparison.evident():  # Total also heads a row of means
                agreeing.add(k)
                convincing = True
        if convincing and len(agreeing) == len(marks):
            break
    return [marks[k] for k in sorted(agreeing)] if convincing else []


def _groupings(records: Records, readings: Mask) -> Iterator[Codes]:
    """What a summary may cover: the rows just above it, or those that share some of its labels."""
    size = len(records)
    runs = np.cumsum(readings & ~np.append(True, readings[:-1]))
    yield grouped([runs] if records.stacked is None else [runs, records.stacked], size)
    labels = [records.labels[k].codes for k in records.cells.header.labels]
    for number in {*range(max(0, len(labels) - 2), len(labels) + 1), 0, min(1, len(labels))}:
        for some in combinations(labels, number):
            yield grouped(some, size)


def _by_values(records: Records, values: Floats, rows: Codes) -> list[str]:
    """Look at the last rows of each cell, of the cells without one factor, and of the table."""
    labels = [records.labels[k].codes for k in records.cells.header.labels]
    whole = [] if records.stacked is None else [records.stacked]
    fewer = [labels[:k] + labels[k + 1 :] for k in range(len(labels))] if len(labels) > 1 else []
    for columns in [labels, *fewer, whole]:
        if len(rows) > _SCREENED_ROWS:
            if columns and not _last_rows(values, columns, rows[:_SCREENED_ROWS]):
                continue
            if not columns and not _may_end_in_a_summary(values[rows]):
                continue
        if found := _last_rows(values, columns, rows):
            statistic, suspects = found
            return [
                f"Counted {named_rows(records.numbered(suspects))} as readings, but "
                f"{'each' if len(suspects) > 1 else 'it'} holds the {statistic} of rows above it. "
                f"Summaries would make the results wrong: {_way_out(records, suspects)}."
            ]
    return []


def _may_end_in_a_summary(values: Floats) -> bool:
    with np.errstate(all="ignore"):
        total = values[:-3].sum()
        mean, spread = total / (len(values) - 3), np.ptp(values[:_SCREENED_ROWS])
        last = values[-3:]
        return bool((abs(last - mean) < spread / 1000).any() or (abs(last - mean) > spread).any())


def _last_rows(values: Floats, columns: list[Codes], rows: Codes) -> tuple[str, Codes] | None:
    """The statistic that the last, or nearly the last, row of each group holds, and those rows."""
    groups = grouped([codes[rows] for codes in columns], len(rows))
    order, ends = np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))
    after = np.empty(len(rows), np.intp)
    after[order] = ends[groups[order]] - 1 - np.arange(len(rows))
    own = values[rows]
    for depth in (2, 1, 0):
        if statistic := Comparison(own, groups, after == depth, after > depth).evident():
            later = (Comparison(own, groups, after == d, after > depth) for d in range(depth))
            also = [d for d, comparison in enumerate(later) if comparison.evident()]
            suspects = rows[np.isin(after, [depth, *also])]
            return statistic + " or another summary" * bool(also), suspects
    return None


def _way_out(records: Records, suspects: Codes) -> str:
    """A condition that leaves out just these records, if some column tells them from the rest."""
    cells = records.cells
    for k, (name, own) in enumerate(zip(cells.header.names, cells.columns)):
        cut = own.dtype == "S2" and np.char.str_len(own[records.origin[suspects]]).max() > 1
        if name and k not in cells.header.numbers and not cut:
            try:
                column = records.labels.get(k) or read_labels(name, own[records.origin])
            except TypeError:  # a frame's cells may be lists
                continue
            marks = sorted({column.text(row) for row in suspects.tolist()})
            if len(marks) <= 3 and column.among(marks).sum() == len(suspects):
                return f"leave them out with {leaving_out(name, *marks)}"
    return "delete them"
