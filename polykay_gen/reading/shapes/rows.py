"""Which rows count, and what their labels are: repeated headers, units, dittos and --where."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.headers import header_cells
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.values.labels import Labels, folded, read_labels, trimmed, without_midnight
from polykay_gen.reading.values.numerals import is_number, spelled
from polykay_gen.reading.values.vocabulary import DITTOS, ERRORS, MISSING, TRUTH_VALUES, is_unit
from polykay_gen.wording import counted, listed, quoted


def without_headings(records: Records, notes: list[str]) -> Records:
    """Skip the header where it comes again, and a row of units below it."""
    headings = _repeated_headers(records)
    if headings.any():
        notes.append(f"Skipped the repeated header in {records.named(headings)}.")
    below = [row for row in [0, *np.flatnonzero(headings) + 1] if row < len(records)]
    units = np.array([r for r in below if not headings[r] and _holds_units(records, r)], np.intp)
    if units.size:
        notes.append(f"Skipped the units in {records.named(units)}.")
        _require_one_unit(records, units)
        headings[units] = True
    return records.take(~headings)


def _texts(records: Records, row: int) -> dict[int, str]:
    cells = {k: column.text(row) for k, column in records.labels.items()}
    cells |= {k: column[row] for k, column in records.readings.items()}
    return {k: _text(cell) for k, cell in cells.items()}


def _text(cell: object) -> str:
    if isinstance(cell, bytes):
        cell = spelled(cell)
    return "" if pd.isna(np.array([cell, None], object))[0] else header_cells([cell])[0]


def _repeated_headers(records: Records) -> NDArray[np.bool_]:
    """The rows that have each label column's name, and the header's text in place of readings."""
    header = records.header
    found = np.zeros(len(records), bool)
    repeats = [_own_name(column) for column in records.labels.values()]
    suspects = np.logical_and.reduce(repeats) if repeats else _first_heading(records)
    if not records.readings:  # Factors A and B may well have levels A and B.
        sure = len(repeats) > 1 or len(header.names[header.texts[0]]) > 1
        return suspects if sure and all((own == suspects).all() for own in repeats) else found

    header_rows = [list(map(folded, names)) for names in header.rows]
    # A header of several rows comes again as a whole, around the row that has the names.
    own = next(
        (n for n, names in enumerate(header_rows) if all(names[k] for k in records.labels)), 0
    )
    for row in np.flatnonzero(suspects).tolist():
        for at, names in enumerate(header_rows, row - own):
            texts = _texts(records, at) if 0 <= at < len(records) else {}
            if texts and all(folded(texts[k]) == names[k] for k in records.readings):
                found[at] = True
            elif header.spread and all(len(header.names[k]) > 1 for k in records.labels):
                raise InputError(
                    f"Row {records.cells.rows[row]} of {records.cells.source} starts another "
                    "header, with other columns. Give the table one header."
                )
        if not found[row] and not header.spread and any(map(is_number, texts.values())):
            break  # This is a level with its factor's name, and it may have many rows.
    return found


def _own_name(column: Labels) -> NDArray[np.bool_]:
    """The rows whose label is the column's name."""
    name = column.name
    spellings = {name, name.lower(), name.upper(), name.title()}.intersection(column.levels)
    return column.among(spellings) if spellings else np.zeros(len(column.codes), bool)


def _first_heading(records: Records) -> NDArray[np.bool_]:
    """The rows in which the first column of readings holds its own heading."""
    k, column = next(iter(records.readings.items()))
    name = records.header.rows[-1][k]
    if column.dtype.kind not in "SO" or is_number(name) or not name:
        return np.zeros(len(records), bool)
    return pd.Series(column, dtype=object).isin([name, name.encode()]).to_numpy()


def _holds_units(records: Records, row: int) -> bool:
    """Whether a row has words in place of readings, and no labels that other rows share."""
    texts = _texts(records, row)
    labels = {k: texts[k] for k in records.labels if texts[k]}
    if not records.readings:
        return bool(labels) and all(re.fullmatch(r"\[.*\]|:?-{3,}:?", t) for t in labels.values())
    words = [texts[k] for k in records.readings if texts[k].lower() not in MISSING]
    if not words or any(word in ERRORS or re.match(r"\W*\d+(?![\d/])", word) for word in words):
        return False
    if records.labels and all(re.fullmatch(r"[\[(].*[\])]|[-–—:]+", t) for t in labels.values()):
        return True
    alone = all(records.labels[k].among({text}).sum() == 1 for k, text in labels.items())
    dashes = not any(word.strip("-–—:") for word in words)  # Beside labels they are lost readings.
    return alone and all(map(is_unit, words)) and not (dashes and labels)


def _require_one_unit(records: Records, rows: NDArray[np.intp]) -> None:
    header = records.header
    units = defaultdict(set)
    for row in rows.tolist():
        texts = _texts(records, row)
        for k in records.readings:
            units[header.responses[0] if header.spread else k].add(texts[k].strip("[]()-–—: "))
    for k, own in units.items():
        if len(own := own - {""}) > 1:
            raise InputError(
                f"{records.cells.source} gives {header.names[k]} in mixed units, "
                f"{listed(list(map(quoted, sorted(own))))}, in {records.named(rows)}"
                ". Give every value in the same unit."
            )


def filled_down(records: Records, notes: list[str]) -> Records:
    """Give a blank or a ditto mark the label above it. An empty row stays empty."""
    used = np.zeros(len(records), bool)
    for cells in records.cells.columns:
        blank = cells == b"" if cells.dtype.kind == "S" else pd.isna(cells)
        if cells.dtype.kind in "OU":
            blank = blank | pd.Series(cells, dtype=cells.dtype).isin([""]).to_numpy()
        used |= ~np.asarray(blank)[records.origin]
    labels, changed = dict(records.labels), []
    for k, column in records.labels.items():
        given = ~column.among(DITTOS | {""})
        # A column that only --where uses, and that starts blank, holds flags. Do not fill it.
        if k not in records.header.labels and not given[used][:1].all():
            continue
        above = np.maximum.accumulate(np.where(given, np.arange(len(given)), -1))
        gaps = used & ~given & (above >= 0)
        if gaps.any():
            labels[k] = column.take(np.where(gaps, above, np.arange(len(gaps))))
            changed.append(f"{counted(int(gaps.sum()), 'label')} of {column.name}")
    if changed:
        notes.append(f"Filled in {listed(changed)} from the rows above.")
    return replace(records, labels=labels)


def selected(records: Records, notes: list[str], warnings: list[str]) -> Records:
    """The records that meet the conditions. Several values to keep in a column are alternatives."""
    header, source = records.header, records.cells.source
    conditions = header.options.conditions
    kept = np.ones(len(records), bool)
    allowed: dict[int, NDArray[np.bool_]] = {}
    for k, condition in zip(header.filters, conditions):
        column = records.labels.get(k) or read_labels(header.names[k], records.readings[k])
        rows = column.among(_meant(condition.value, column.levels))
        if not rows.any():
            values = listed(list(map(quoted, column.levels[:12])), 12, len(column.levels))
            absent = (
                f"No row of {source} has {quoted(condition.value)} as its {column.name}. "
                f"Its values are {values}."
            )
            if condition.equal:
                raise InputError(absent)
            warnings.append(f"--where {condition} left out nothing. {absent}")
        if condition.equal:
            allowed[k] = rows | allowed.get(k, False)
        else:
            kept &= ~rows
    kept = np.logical_and.reduce([kept, *allowed.values()])
    described = listed(conditions)
    if not kept.any():
        raise InputError(f"No row of {source} has {described}. Check the conditions of --where.")
    if not kept.all():
        noun = "row" if records.stacked is None else "cell"
        notes.append(f"Kept {kept.sum():,} of {counted(len(kept), noun)}: those with {described}.")
    return records.take(kept)


def _meant(value: str, levels: tuple[str, ...]) -> set[str]:
    """The label spelled exactly so, or else those of another case, or the same date or number."""
    if (value := trimmed(value)) in levels or not value:
        return {value}
    if alike := {level for level in levels if folded(level) == folded(value)}:
        return alike
    if dates := {level for level in levels if without_midnight(level) == without_midnight(value)}:
        return dates
    if truth := TRUTH_VALUES.get(value.lower()):  # Stata and SPSS store true as 1.
        value = truth
    numbers = pd.to_numeric(pd.Series([value, *levels], dtype=object), errors="coerce").to_numpy()
    same = (numbers[1:] == numbers[0]) & (abs(numbers[0]) < 1e15)
    return {level for level, own in zip(levels, same) if own}
