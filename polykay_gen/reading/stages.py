"""The stages from cells to readings, in order."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.column_names import check_headings
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.shapes.label_checks import mixed_units, require_labels, without_copies
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.rows import filled_down, selected, without_headings
from polykay_gen.reading.shapes.summary_columns import summaries_by_values
from polykay_gen.reading.shapes.summary_rows import summary_rows
from polykay_gen.reading.shapes.wide import choose_columns, stack
from polykay_gen.reading.values.numerals import NumberReader, Numbers
from polykay_gen.wording import listed


@dataclass(frozen=True)
class Readings:
    """Records with their numbers, some of which may be missing."""

    records: Records
    numbers: list[Numbers]

    @property
    def absent(self) -> NDArray[np.bool_]:
        absent = np.zeros(len(self.records), bool)
        for own in self.numbers:
            absent |= np.isnan(own.values)
        return absent

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Readings":
        if (records := self.records.take(rows)) is self.records:
            return self
        return Readings(records, [own.take(rows) for own in self.numbers])


def read_readings(
    cells: Cells, request: Request, notes: list[str], warnings: list[str]
) -> Readings:
    """Each stage adds what it did to `notes`, and what may make a result wrong to `warnings`."""
    header, records, options = cells.header, without_copies(Records.of(cells)), request.options
    if header.spread:
        records = choose_columns(records, options.patterns, notes, warnings)
    records = without_headings(records, notes)
    if options.fill_down:
        records = filled_down(records, notes)
    if header.spread:
        records = stack(records)
    if options.conditions:
        records = selected(records, options.conditions, notes, warnings)

    readings = _without_empty_rows(_with_numbers(records, options.decimal, notes))
    if header.spread:
        values = readings.numbers[0].values
        summaries = summaries_by_values(readings.records, values, options.patterns, warnings)
        readings = readings.take(~summaries)
        check_headings(readings.records, options.patterns, notes, warnings)
    first = readings.numbers[0].values if readings.numbers else None
    readings = readings.take(~summary_rows(readings.records, first, request, warnings))
    for k in header.labels:
        require_labels(readings.records, k, ~readings.absent)
    if readings.numbers:
        warnings += mixed_units(readings.records, request.split(header)[1])
    return readings


def _with_numbers(records: Records, decimal: str | None, notes: list[str]) -> Readings:
    cells, numbers = records.cells, []
    for k in cells.header.responses:
        reader = NumberReader(cells.header.names[k], partial(records.place, k), cells.delimiter)
        try:
            numbers.append(reader.read(records.readings[k], decimal))
        except InputError as error:
            hint = " If that column holds no readings, choose those that do with --columns."
            raise InputError(f"{error}{hint if cells.header.spread else ''}") from None
        notes += reader.notes
    return Readings(replace(records, readings={}), numbers)


def _without_empty_rows(readings: Readings) -> Readings:
    records, cells = readings.records, readings.records.cells
    header = cells.header
    labelled = [records.labels[k].codes >= 0 for k in header.labels if k < header.width]
    used = np.logical_or.reduce([*labelled, *(~np.isnan(own.values) for own in readings.numbers)])
    if not (used & ~readings.absent).any():
        names = listed([header.names[k] for k in header.responses])
        what = f"a value of {names}" if used.any() else "data"
        raise InputError(f"No row of {cells.source} has {what}. Check the table and its columns.")
    return readings.take(used)
