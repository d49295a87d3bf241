"""A wide table: choose the columns that hold readings, and stack them into one."""

import shlex
from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Column
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.shapes.missing_columns import stem
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.values.labels import folded, read_labels, trimmed
from polykay_gen.reading.values.numerals import is_number, spelled
from polykay_gen.reading.values.vocabulary import ERRORS, MISSING, names_a_counter, summary_word
from polykay_gen.wording import counted, listed, quoted

_SCREENED_ROWS = 300


def choose_columns(
    records: Records, patterns: list[str], notes: list[str], warnings: list[str]
) -> Records:
    """Keep the columns that match a pattern, hold numbers, and are not summaries or counters."""
    header, source = records.cells.header, records.cells.source
    chosen = _matching(header, patterns, source)
    free = [k for k in chosen if not asked_for(header, k, patterns)]
    summaries = [k for k in free if _is_summary(header, k)]
    contents = {k: _content(records.readings[k]) for k in free if k not in summaries}
    others = [k for k in chosen if k not in summaries and contents.get(k, "numbers") == "numbers"]
    kinds = {summary_word(own_heading(header, k)) for k in summaries}
    # A series such as "Range 1" to "Range 3" that outnumbers the rest is what was measured.
    if not others or (len(summaries) > len(others) and len(kinds) == 1):
        contents |= {k: _content(records.readings[k]) for k in summaries}
        summaries = []
    for content in ("text", "nothing"):
        if names := [k for k in contents if contents[k] == content and header.names[k]]:
            notes.append(
                f"Left out {named_columns(header, names)}, with {content} in place of numbers."
            )
    if summaries:
        warnings.append(
            f"Left out {named_columns(header, summaries)}: a summary is not a reading. "
            "--columns keeps any that it names in full."
        )
    chosen = [k for k in chosen if k not in summaries and contents.get(k, "numbers") == "numbers"]
    if not chosen:
        raise InputError(f"No column of {source} holds readings. Check the table, and --wide.")
    counters = _counters(records, chosen, free)
    chosen = [k for k in chosen if k not in counters]
    for k, sure in counters.items():
        if not sure:
            raise doubtful_column(records, k, "row or trial numbers", chosen)
        notes.append(f"Left out {named_columns(header, [k])}, which numbers rows or trials.")
    return replace(records, readings={k: records.readings[k] for k in chosen})


def stack(records: Records) -> Records:
    """One record for each cell, row by row."""
    header = records.cells.header
    positions, columns = np.array(list(records.readings)), list(records.readings.values())
    kinds = {column.dtype.kind for column in columns}
    large = any(c.dtype.kind in "iu" and (abs(c) >= 2**53).any() for c in columns)
    if len(kinds) > 1 and (large or not kinds <= set("iuf")):
        columns = [column.astype(object) for column in columns]
    labels = {
        k: replace(column, codes=np.repeat(column.codes, len(positions)))
        for k, column in records.labels.items()
    }
    for k, levels in enumerate(header.tiers.levels, header.width):
        tier = read_labels(header.names[k], np.array(levels, object)[positions])
        labels[k] = replace(tier, codes=np.tile(tier.codes, len(records)))
    readings = {header.responses[0]: np.stack(columns, axis=1).ravel()}
    origin, stacked = np.repeat(records.origin, len(positions)), np.tile(positions, len(records))
    return Records(records.cells, labels, readings, origin, stacked)


def own_heading(header: Header, column: int) -> str:
    return header.tiers.levels[-1][column] or header.names[column]


def _spellings(header: Header, column: int) -> set[str]:
    return {folded(header.names[column]), *(folded(t[column]) for t in header.tiers.levels)}


def asked_for(header: Header, column: int, patterns: list[str]) -> bool:
    return any(
        folded(p) in (folded(header.names[column]), folded(own_heading(header, column)))
        for p in patterns
    )


def _is_summary(header: Header, column: int) -> bool:
    texts = [header.names[column], *(levels[column] for levels in header.tiers.levels)]
    return any(word and word.plain for word in map(summary_word, texts))


def _matching(header: Header, patterns: list[str], source: str) -> list[int]:
    chosen = set() if patterns else set(header.spread)
    for pattern in patterns:
        # A bracket is a unit's, and no set of characters.
        glob = folded(pattern).replace("[", "[[]")
        own = {k for k in header.spread if any(fnmatchcase(s, glob) for s in _spellings(header, k))}
        if not own:
            raise InputError(
                f"No column of readings in {source} matches {quoted(pattern)}. There are "
                f"{named_columns(header, header.spread, most=40)}. A * stands for any characters."
            )
        chosen |= own
    return sorted(chosen)


def _content(cells: Column) -> str:
    """Whether a column holds "numbers", "text" or "nothing". One number is enough."""
    if cells.dtype.kind in "iuf":
        return "nothing" if np.isnan(cells).all() else "numbers"
    if cells.dtype.kind not in "SO":
        return "text"
    content = "nothing"
    # Most columns of numbers show it at once.
    parts = (dict.fromkeys(map(spelled, part.tolist())) for part in (cells[:20], cells))
    for text in map(trimmed, chain.from_iterable(parts)):
        if text.lower() not in MISSING:
            if is_number(text) or text in ERRORS:
                return "numbers"
            content = "text"
    return content


def _counters(records: Records, chosen: list[int], free: list[int]) -> dict[int, bool]:
    """The columns that number rows or trials, and whether the header of each says so too."""
    headings = {k: own_heading(records.cells.header, k) for k in chosen}
    stems = Counter(map(stem, headings.values()))
    found = {}
    for k, heading in headings.items():
        likely = names_a_counter(heading) and bool(heading or not k)
        in_a_series = stem(heading) is not None and stems[stem(heading)] > 1
        if k in free and not in_a_series and _counts(records.readings[k], likely):
            found[k] = likely
    if sum(not likely for likely in found.values()) > len(chosen) / 2:  # they are ranks
        found = {k: likely for k, likely in found.items() if likely}
    return found if len(found) < len(chosen) else {}


def _counts(cells: Column, likely: bool) -> bool:
    """Whether a column counts the rows in some order, or counts up in even steps or cycles.

    >>> _counts(np.array([1, 2, 3, 1, 2, 3]), False), _counts(np.array([1, 2, 2, 3]), False)
    (True, False)
    """
    texts = pd.Series(list(map(spelled, cells[:_SCREENED_ROWS].tolist())), dtype=object)
    column = pd.to_numeric(texts, errors="coerce").dropna().to_numpy(float)
    whole = (abs(column) < 1e15) & (column == np.round(column))
    if len(column) < 2 or not whole[:-1].all():
        return False
    if whole.all() and _in_sequence(column, likely):
        return True
    return len(column) > 5 and _in_sequence(column[:-1], likely)  # the last may be a total


def _in_sequence(column: NDArray[np.float64], likely: bool) -> bool:
    if column.min() == column.max():
        return likely
    steps = column - column[0]
    run, cycle = (steps != 0).argmax(), steps.max() + 1
    if cycle > 0 and (steps == np.arange(len(steps)) // run % cycle).all():
        return likely or bool(len(steps) > 4 and (column[0] in (0, 1) or cycle == len(steps)))
    distinct = len(np.unique(column))
    if likely:
        return bool(distinct == len(column) or (column.min() == 1 and column.max() == distinct))
    return bool(len(column) > 11 and column.min() == 1 and column.max() == distinct == len(column))


def doubtful_column(records: Records, column: int, content: str, others: list[int]) -> InputError:
    header = records.cells.header
    return InputError(
        f"In {records.cells.source}, {named_columns(header, [column])} seems to hold {content}. "
        f"Leave it out with {choosing(header, others)}, or name it there too if it holds readings."
    )


def choosing(header: Header, positions: list[int]) -> str:
    """The option that chooses just these columns."""
    names = list(dict.fromkeys(own_heading(header, k) for k in positions))
    stems = set(map(stem, names))
    if len(stems) == 1 and (shared := stems.pop()):
        matched = [k for k in header.spread if own_heading(header, k).lower().startswith(shared)]
        names = [f"{shared}*"] if matched == positions else names
    return f"--columns {shlex.quote(','.join(names))}"


def named_columns(header: Header, positions: list[int], most: int = 6) -> str:
    names = [quoted(header.names[k]) if header.names[k] else f"number {k + 1}" for k in positions]
    count = "the column" if len(names) == 1 else f"the {counted(len(names), 'column')}"
    return f"{count} {listed(names, most)}"
