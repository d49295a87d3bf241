"""Apply the summary rule to rows. Doubtful rows are counted, with a warning."""

from collections.abc import Iterator
from itertools import combinations, compress

import numpy as np

from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.cells import SHORT_TABLE
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign, Verdict, judge
from polykay_gen.reading.shapes.summary_values import Codes, Comparison, Floats, Mask
from polykay_gen.reading.shapes.summary_words import NamedRows, find_named_rows
from polykay_gen.reading.values.labels import grouped, read_labels
from polykay_gen.reading.values.vocabulary import SummaryWord
from polykay_gen.wording import listed, quoted

_FIRST_ROWS = 3000  # A long table is searched in full only if these show a summary.
_MANY_LEVELS = 7  # more than a scale of grades has
# A label that only a last row has may be "mean" or "total" in a language that is not known here.
_UNKNOWN_WORD = SummaryWord(("mean", "sum"), clear=True, alone=True)


def without_summary_rows(records: Records, warnings: list[str]) -> Records:
    named = find_named_rows(records)
    verdicts = _verdicts(records, named) if named else []
    summaries = [own for own, verdict in zip(named, verdicts) if verdict is Verdict.SUMMARY]
    doubtful = [own for own, verdict in zip(named, verdicts) if verdict is Verdict.DOUBTFUL]

    left_out = _union(records, summaries)
    if summaries:
        which, remedy = _described(records, left_out, summaries)
        warnings.append(
            f"Left out {which}: a summary of other rows is not a reading. To leave them out "
            f"without this warning, pass {remedy}. To keep them, name every label that you want "
            "with --where COLUMN=LABEL."
        )
    counted = ~left_out & ~np.isnan(records.values) if records.numbers else ~left_out
    if doubtful := [own for own in doubtful if (own.rows & counted).any()]:
        which, remedy = _described(records, _union(records, doubtful) & counted, doubtful)
        warnings.append(
            f"Counted {which}, as readings. If they summarise other rows, the results are wrong: "
            f"leave them out with {remedy}."
        )
    elif records.numbers:
        warnings += _unnamed_summaries(records, np.flatnonzero(counted))
    return records.take(~left_out)


def _verdicts(records: Records, named: list[NamedRows]) -> list[Verdict]:
    """Rows stand apart if they lack a label, or if their word's column names a proven summary."""
    readings = ~_union(records, named)
    signs = [
        Sign.NONE if sign and _is_a_level(records, own, sign, readings) else sign
        for own, sign in zip(named, _value_signs(records, named))
    ]
    # Beside a proven summary with a clear word, any match is believed.
    if any(own.word.clear and sign is Sign.STRONG for own, sign in zip(named, signs)):
        signs = [Sign.STRONG if sign else sign for sign in signs]
    proven = {own.column for own, sign in zip(named, signs) if sign is Sign.STRONG}
    unlabelled = records.any_of(codes < 0 for codes in records.codes(records.header.labels))
    return [
        judge(own.sign, sign, apart=own.column in proven or bool(unlabelled[own.rows].all()))
        for own, sign in zip(named, signs)
    ]


def _value_signs(records: Records, named: list[NamedRows]) -> list[Sign]:
    """For each kind of named rows, how strongly its values show a summary."""
    signs = [Sign.NONE] * len(named)
    clear = [own for own in named if own.word.clear]
    if len(records) > SHORT_TABLE and all(own.rows[:_FIRST_ROWS].sum() >= 100 for own in clear):
        first = np.arange(_FIRST_ROWS)
        early = [own._replace(rows=own.rows[first]) for own in named]
        if Sign.STRONG not in _value_signs(records.take(first), early):
            return signs

    for readings in _possible_readings(records, named):
        for groups in _groupings(records, readings):
            for k, own in enumerate(named):
                if signs[k] is not Sign.STRONG:
                    sign, _ = Comparison(records.values, groups, own.rows, readings).weigh(own.word)
                    signs[k] = max(signs[k], sign)
            if min(signs) is Sign.STRONG:
                return signs
    return signs


def _possible_readings(records: Records, named: list[NamedRows]) -> Iterator[Mask]:
    """Some named rows may be readings: R may not be the range, but an operator.

    So the summaries are taken to be all of them, or only those with a clear word, with a clear word
    and no other, or with their word in one column.
    """
    choices = [
        tuple(True for _ in named),
        tuple(own.word.clear for own in named),
        tuple(own.sign is Sign.STRONG for own in named),
        *(tuple(own.column == other.column for own in named) for other in named),
    ]
    for chosen in dict.fromkeys(choices) if len(named) > 1 else choices[:1]:
        yield ~_union(records, list(compress(named, chosen)))


def _groupings(records: Records, readings: Mask) -> Iterator[Codes]:
    """What a summary may cover: the rows just above it, or those that share some of its labels."""
    runs = np.cumsum(readings & ~np.append(True, readings[:-1]))
    yield grouped([runs] if records.stacked is None else [runs, records.stacked], len(records))
    labels = records.codes(records.header.labels)
    for number in {*range(max(0, len(labels) - 2), len(labels) + 1), 0, min(1, len(labels))}:
        for some in combinations(labels, number):
            yield grouped(some, len(records))


def _is_a_level(records: Records, named: NamedRows, sign: Sign, readings: Mask) -> bool:
    """Whether the word is likely to be a real level, though its values match.

    A middle grade, as in Low, Average, High, is often near the mean of the others, but a summary
    comes after what it covers. And in a list with one row for each name, Max may match by chance.
    """
    if named.column not in records.header.labels:
        return False
    column = records.labels[named.column]
    if sign is Sign.WEAK and not named.word.clear and len(column.levels) == len(records):
        return True
    few = len(np.unique(column.codes[readings])) < _MANY_LEVELS
    return few and bool(readings[np.flatnonzero(named.rows)[-1] :].any())


def _union(records: Records, named: list[NamedRows]) -> Mask:
    return records.any_of(own.rows for own in named)


def _described(records: Records, rows: Mask, named: list[NamedRows]) -> tuple[str, str]:
    """The rows with the words that name them, and the options that leave them out."""
    texts: dict[str, dict[str, None]] = {}
    for own in named:
        name = records.header.names[own.column]
        texts.setdefault(name, {}).update(dict.fromkeys(own.texts))
    shown = {name: list(own)[:4] for name, own in texts.items()}
    words = [
        f"{' or '.join(map(quoted, own))} in {name or 'a column with no name'}"
        for name, own in shown.items()
    ]
    options = " ".join(leaving_out(name, *own) for name, own in shown.items() if name)
    more = " and the like" * any(len(own) > 4 for own in texts.values())
    remedy = options + more if options else "--where, once that column has a name"
    return f"{records.named(rows)}, with {listed(words)}", remedy


def _unnamed_summaries(records: Records, rows: Codes) -> list[str]:
    """Test the last rows of each cell, of the cells without one factor, and of the whole table."""
    labels = records.codes(records.header.labels)
    fewer = [labels[:k] + labels[k + 1 :] for k in range(len(labels))] if len(labels) > 1 else []
    for columns in [labels, *fewer, [] if records.stacked is None else [records.stacked]]:
        if len(rows) > _FIRST_ROWS:
            if columns and not _last_rows(records, columns, rows[:_FIRST_ROWS]):
                continue
            if not columns and not _may_end_in_a_summary(records.values[rows]):
                continue
        if found := _last_rows(records, columns, rows):
            statistic, suspects = found
            return [
                f"Counted {records.named(suspects)} as readings, but "
                f"{'each' if len(suspects) > 1 else 'it'} holds the {statistic} of rows above it. "
                f"Summaries would make the results wrong: {_remedy(records, suspects)}."
            ]
    return []


def _may_end_in_a_summary(values: Floats) -> bool:
    """A quick test: whether one of the last three values is very near the mean, or far away."""
    with np.errstate(all="ignore"):
        distances, spread = abs(values[-3:] - values[:-3].mean()), np.ptp(values[:_FIRST_ROWS])
        return bool(((distances < spread / 1000) | (distances > spread)).any())


def _last_rows(records: Records, columns: list[Codes], rows: Codes) -> tuple[str, Codes] | None:
    """The statistic that one of the last three rows of each group holds, and those rows."""
    values, groups = records.values[rows], grouped([codes[rows] for codes in columns], len(rows))
    order, ends = np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))
    following = np.empty(len(rows), np.intp)  # how many rows of its group follow each row
    following[order] = ends[groups[order]] - 1 - np.arange(len(rows))

    def statistic(place: int, first: int) -> str:
        suspects = following == place
        word = _UNKNOWN_WORD if _has_its_own_label(records, rows[suspects]) else None
        sign, name = Comparison(values, groups, suspects, following > first).weigh(word)
        return name if judge(Sign.NONE, sign) is Verdict.DOUBTFUL else ""

    for first in (2, 1, 0):
        if name := statistic(first, first):
            later = [place for place in range(first) if statistic(place, first)]
            suspects = rows[np.isin(following, [first, *later])]
            return name + " or another summary" * bool(later), suspects
    return None


def _has_its_own_label(records: Records, rows: Codes) -> bool:
    """Whether this is one row, alone in its level of a factor whose levels have several rows."""
    columns = [records.labels[k] for k in records.header.labels]
    return len(rows) == 1 and any(
        (column.codes == column.codes[rows]).sum() == 1 and 2 * len(column.levels) <= len(records)
        for column in columns
    )


def _remedy(records: Records, suspects: Codes) -> str:
    """A condition that leaves out just these records, if some column tells them from the rest."""
    cells = records.cells
    for k, (name, own) in enumerate(zip(cells.header.names, cells.columns)):
        cut_short = own.dtype == "S2" and np.char.str_len(own[records.origin[suspects]]).max() > 1
        if name and k not in cells.header.numbers and not cut_short:
            column = records.labels.get(k) or read_labels(name, own[records.origin])
            labels = sorted({column.text(row) for row in suspects.tolist()})
            if len(labels) <= 3 and column.among(labels).sum() == len(suspects):
                return f"leave them out with {leaving_out(name, *labels)}"
    return "delete them"
