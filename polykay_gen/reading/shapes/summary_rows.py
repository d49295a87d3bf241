"""Apply the summary rule to rows that have a summary word. Doubtful rows are counted."""

from collections.abc import Iterator
from itertools import combinations, compress

import numpy as np

from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.cells import SHORT_TABLE
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign, Verdict, judge
from polykay_gen.reading.shapes.summary_values import FIRST_ROWS, Codes, Comparison, Mask
from polykay_gen.reading.shapes.summary_words import NamedRows, find_named_rows
from polykay_gen.reading.shapes.unnamed_summaries import unnamed_summaries
from polykay_gen.reading.values.labels import grouped
from polykay_gen.wording import listed, quoted

_MANY_LEVELS = 7  # more than a scale of grades has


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
        warnings += unnamed_summaries(records, np.flatnonzero(counted))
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
    if len(records) > SHORT_TABLE and all(own.rows[:FIRST_ROWS].sum() >= 100 for own in clear):
        first = np.arange(FIRST_ROWS)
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
