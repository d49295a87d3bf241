"""A wide table: choose the columns that hold readings, and stack them into one."""

from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.reading.cells import Column
from polykay_gen.reading.headers import Header
from polykay_gen.reading.labels import folded, read_labels, trimmed
from polykay_gen.reading.numerals import is_number, spelled
from polykay_gen.reading.records import Records
from polykay_gen.reading.vocabulary import ERRORS, MISSING, summary_word
from polykay_gen.wording import counted, listed, quoted


def choose_columns(
    records: Records, patterns: list[str], notes: list[str], warnings: list[str]
) -> Records:
    """Keep the columns that match a pattern, hold numbers, and are not headed as summaries."""
    header, source = records.cells.header, records.cells.source
    chosen = _matching(header, patterns, source)
    free = [k for k in chosen if not asked_for(header, k, patterns)]
    summaries = [k for k in free if _is_summary(header, k)]
    if len(summaries) == len(chosen):  # as "Total 1" and "Total 2"
        summaries = []
    contents = {k: _content(records.readings[k]) for k in free if k not in summaries}
    for content in ("text", "nothing"):
        if names := [k for k in contents if contents[k] == content and header.names[k]]:
            notes.append(
                f"Left out {named_columns(header, names)}, with {content} in place of numbers."
            )
    if summaries:
        warnings.append(f"Left out {named_columns(header, summaries)}: a summary is not a reading.")
    chosen = [k for k in chosen if k not in summaries and contents.get(k, "numbers") == "numbers"]
    if not chosen:
        raise InputError(f"No column of {source} holds readings. Check the table, and --wide.")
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


def named_columns(header: Header, positions: list[int], most: int = 6) -> str:
    names = [quoted(header.names[k]) if header.names[k] else f"number {k + 1}" for k in positions]
    count = "the column" if len(names) == 1 else f"the {counted(len(names), 'column')}"
    return f"{count} {listed(names, most)}"
