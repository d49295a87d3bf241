"""The stages from cells to readings, in order."""

from dataclasses import replace
from functools import partial

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.column_names import check_headings
from polykay_gen.reading.shapes.label_checks import mixed_units, require_labels, without_copies
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.rows import filled_down, selected, without_headings
from polykay_gen.reading.shapes.summary_columns import without_summary_columns
from polykay_gen.reading.shapes.summary_rows import without_summary_rows
from polykay_gen.reading.shapes.wide import check_units, choose_columns, stack
from polykay_gen.reading.values.numerals import NumberReader
from polykay_gen.wording import listed


def read_records(cells: Cells, notes: list[str], warnings: list[str]) -> Records:
    """Each stage adds what it did to `notes`, and what may make a result wrong to `warnings`."""
    header, records = cells.header, without_copies(Records.of(cells))
    if header.spread:
        records = choose_columns(records, notes, warnings)
    records = without_headings(records, notes)
    if header.options.fill_down:
        records = filled_down(records, notes)
    if header.spread:
        records = stack(records)
    if header.filters:
        records = selected(records, notes, warnings)
    records = _without_empty_rows(_with_numbers(records, notes, warnings))
    if header.spread:
        records = without_summary_columns(records, warnings)
        check_headings(records, notes, warnings)
    records = without_summary_rows(records, warnings)
    for k in header.labels:
        require_labels(records, k)
    if records.numbers:
        warnings += mixed_units(records)
    return records


def _with_numbers(records: Records, notes: list[str], warnings: list[str]) -> Records:
    header, numbers = records.header, []
    for k in header.responses:
        reader = NumberReader(header.names[k], partial(records.place, k), records.cells.delimiter)
        try:
            numbers.append(reader.read(records.readings[k], header.options.decimal))
        except InputError as error:
            if not header.spread:
                raise
            check_units(records)
            hint = "If that column holds no readings, choose those that do with --columns."
            raise InputError(f"{error} {hint}") from None
        notes += reader.notes
        warnings += reader.warnings
    return replace(records, readings={}, numbers=tuple(numbers))


def _without_empty_rows(records: Records) -> Records:
    header, source = records.header, records.cells.source
    labelled = [records.labels[k].codes >= 0 for k in header.labels if k < header.width]
    used = records.any_of([*labelled, *(~np.isnan(n.values) for n in records.numbers)])
    if not (used & ~records.absent).any():
        names = listed([header.names[k] for k in header.responses])
        what = f"a value of {names}" if used.any() else "data"
        raise InputError(f"No row of {source} has {what}. Check the table and its columns.")
    return records.take(used)
