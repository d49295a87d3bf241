"""A wide table: choose the columns that hold readings, and stack them into one."""

from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Column
from polykay_gen.reading.shapes.column_names import (
    choosing,
    doubtful_column,
    matching_columns,
    named_columns,
)
from polykay_gen.reading.shapes.missing_columns import stem
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_columns import has_clear_word, stand_apart
from polykay_gen.reading.values.labels import read_labels, trimmed
from polykay_gen.reading.values.numerals import as_shown, is_binary, is_number, spelled, unit_of
from polykay_gen.reading.values.vocabulary import ERRORS, MISSING, TRUTH_VALUES, names_a_counter
from polykay_gen.wording import quoted

_SCREENED_ROWS = 300
_NUMBERS, _TRUTHS = "numbers", "true or false"


def choose_columns(records: Records, notes: list[str], warnings: list[str]) -> Records:
    """Keep the columns that match a pattern, hold numbers, and are not summaries or counters."""
    header, source = records.header, records.cells.source
    contents = {
        k: _NUMBERS if header.asked_for(k) else _content(records.readings[k])
        for k in matching_columns(header, source)
    }
    worded = [k for k in contents if has_clear_word(header, k)]
    numbers = [k for k in contents if k not in worded and contents[k] == _NUMBERS]
    truths = [k for k in contents if k not in worded and contents[k] == _TRUTHS]
    # Beside measurements, a column of true and false is a flag, such as "checked".
    if truths and not _has_measurements(records, numbers, truths):
        contents |= dict.fromkeys(truths, _NUMBERS)
        numbers += truths
    if worded and stand_apart(header, worded, len(numbers)):
        warnings.append(
            f"Left out {named_columns(header, worded)}: a summary is not a reading. "
            "To keep such a column, name it in full with --columns."
        )
        contents = {k: content for k, content in contents.items() if k not in worded}
    for content in ("text", _TRUTHS, "nothing"):
        if names := [k for k in contents if contents[k] == content and header.names[k]]:
            notes.append(
                f"Left out {named_columns(header, names)}, with {content} in place of numbers."
            )
    chosen = [k for k, content in contents.items() if content == _NUMBERS]
    if not chosen:
        raise InputError(f"No column of {source} holds readings. Check the table, and --wide.")
    counters = _counters(records, chosen)
    chosen = [k for k in chosen if k not in counters]
    for k, sure in counters.items():
        if not sure:
            raise doubtful_column(records, k, "row or trial numbers", chosen)
        notes.append(f"Left out {named_columns(header, [k])}, which numbers rows or trials.")
    return replace(records, readings={k: records.readings[k] for k in chosen})


def stack(records: Records) -> Records:
    """One record for each cell, row by row."""
    header = records.header
    positions, columns = np.array(list(records.readings)), list(records.readings.values())
    kinds = {column.dtype.kind for column in columns}
    large = any(c.dtype.kind in "iu" and (abs(c) >= 2**53).any() for c in columns)
    if len(kinds) > 1 and (large or not kinds <= set("iuf")):
        columns = [column.astype(object) for column in columns]
    labels = {
        k: replace(column, codes=np.repeat(column.codes, len(positions)))
        for k, column in records.labels.items()
    }
    for k, levels in enumerate(header.levels, header.width):
        factor = read_labels(header.names[k], np.array(levels, object)[positions])
        labels[k] = replace(factor, codes=np.tile(factor.codes, len(records)))
    readings = {header.responses[0]: np.stack(columns, axis=1).ravel()}
    origin, stacked = np.repeat(records.origin, len(positions)), np.tile(positions, len(records))
    return Records(records.cells, labels, readings, origin, stacked)


def check_units(records: Records) -> None:
    """Where stacked readings cannot be read, blame a whole column such as 1st, 2nd and 3rd."""
    assert records.stacked is not None
    header = records.header
    cells = records.readings[header.responses[0]]
    examples: dict[int, dict[str, str]] = {}  # for each column, a value with each of its units
    for k in np.unique(records.stacked).tolist():
        examples[k] = {}
        for text in map(as_shown, cells[records.stacked == k][:_SCREENED_ROWS]):
            if is_number(text):
                examples[k].setdefault(unit_of(text), text)
    uses = Counter(unit for units in examples.values() for unit in units)
    usual = max(uses, key=lambda unit: (uses[unit], not unit), default="")
    odd = [k for k, units in examples.items() if units and usual not in units]
    if not odd:
        return
    others = [k for k in examples if k not in odd]
    example = next(iter(examples[odd[0]].values()))
    ordinary = next(units[usual] for units in examples.values() if usual in units)
    raise InputError(
        f"In {records.cells.source}, values such as {quoted(example)} in "
        f"{named_columns(header, odd)} are unlike the others, such as {quoted(ordinary)}. If they "
        f"are not readings, leave them out with {choosing(header, others)}. Units cannot be mixed: "
        "give every reading in the same unit, or as a number alone."
    )


def _content(cells: Column) -> str:
    """Whether a column holds numbers, true or false, text or nothing. One number is enough."""
    if cells.dtype.kind in "iuf":
        return "nothing" if np.isnan(cells).all() else _NUMBERS
    if cells.dtype.kind not in "SOb":
        return "text"
    content = "nothing"
    # The first cells are tried first, since they settle most columns of numbers.
    parts = (dict.fromkeys(map(spelled, part.tolist())) for part in (cells[:20], cells))
    for text in map(trimmed, chain.from_iterable(parts)):
        if is_number(text) or (text in ERRORS and text.lower() not in MISSING):
            return _NUMBERS
        if text.lower() not in MISSING and content != _TRUTHS:
            content = _TRUTHS if text.lower() in TRUTH_VALUES else "text"
    return content


def _has_measurements(records: Records, numbers: list[int], truths: list[int]) -> bool:
    """Whether the columns of numbers, rather than those of true and false, are the readings.

    They are unless they only count rows, or hold just 1 and 0 and are the fewer.
    """
    counters = _counters(records, numbers + truths)
    columns = [records.readings[k] for k in numbers if k not in counters]
    texts = {spelled(cell) for column in columns for cell in column[:_SCREENED_ROWS].tolist()}
    binary = all(is_binary(text) or text.lower() in MISSING for text in texts)
    return not binary or len(columns) > len(truths)


def _counters(records: Records, chosen: list[int]) -> dict[int, bool]:
    """The columns that number rows or trials, and whether the header of each says so too."""
    header = records.header
    headings = {k: header.heading(k) for k in chosen}
    stems = Counter(map(stem, headings.values()))
    found = {}
    for k, heading in headings.items():
        likely = names_a_counter(heading) and bool(heading or not k)
        in_a_series = stem(heading) is not None and stems[stem(heading)] > 1
        if not (header.asked_for(k) or in_a_series) and _counts(records.readings[k], likely):
            found[k] = likely
    if sum(not likely for likely in found.values()) > len(chosen) / 2:  # The readings are ranks.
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
    return len(column) > 5 and _in_sequence(column[:-1], likely)  # The last may be a total.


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
