"""The one table reader: from a frame, a file or standard input to labels and numbers.

    table = read_table("field.csv", labels=["block", "variety"], responses=["yield"])
    structure, table = read_structured("field.csv", "block x variety", responses=["yield"])

Columns are matched regardless of case and spacing. What the reader left out or doubts is in
`Table.notes`, which every report must show.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.reading.options import Names, ReadOptions, Where, several
from polykay_gen.reading.shapes.headers import ColumnUsedTwice, Request, find_name
from polykay_gen.reading.shapes.label_checks import doubtful_labels
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.sources.detection import read_cells
from polykay_gen.reading.sources.frames import ArrowTable
from polykay_gen.reading.stages import Readings, read_readings
from polykay_gen.reading.values.labels import Labels, folded
from polykay_gen.reading.values.numerals import Response
from polykay_gen.wording import counted, listed, quoted

__all__ = [
    "ColumnUsedTwice",
    "Data",
    "Labels",
    "Names",
    "ReadOptions",
    "Response",
    "Table",
    "Where",
    "find_name",
    "folded",
    "read_structured",
    "read_table",
    "several",
]

Data: TypeAlias = pd.DataFrame | ArrowTable | str | os.PathLike[str]
"""A pandas, polars or Arrow table, the path of a text file or a workbook, or "-" for stdin."""


@dataclass(frozen=True)
class Table:
    """The rows that have every response, in their original order.

    `labels` and `responses` are in the order asked for, and named as in the header. `rows` has
    each row's number as a spreadsheet shows it, or its index label in a DataFrame. `missing`
    counts the rows left out for want of a response. `warnings` are those of the `notes` that must
    stand at the top of a report. `by` is the header of the column that `groups` follows.

    Each reading of a wide table is a row here, and has the number of the row that it came from.
    """

    labels: tuple[Labels, ...]
    responses: tuple[Response, ...]
    rows: NDArray[np.generic]
    missing: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    by: str | None = None
    _groups: tuple[tuple[str, "Table"], ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def groups(self) -> Iterator[tuple[str, "Table"]]:
        """Each label of `by` in natural order, with its rows. Those may be none."""
        return iter(self._groups)


def read_table(
    data: Data,
    labels: Sequence[str] | Callable[[Sequence[str]], Sequence[str]],
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
    by: str | None = None,
) -> Table:
    """Read these columns as labels and those as numbers. Raise InputError on any doubt.

    `labels` may be a function that gives the names, from a row that could be the header.
    """
    options = options or ReadOptions()
    request = Request(labels if callable(labels) else lambda _: labels, responses, by, options)
    cells = read_cells(data, request)
    notes, warnings = [*cells.notes, *cells.header.notes], list[str]()
    readings = read_readings(cells, request, notes, warnings)
    factors = cells.header.labels[: None if by is None else -1]
    table = _table(readings, factors, notes, warnings)
    if not len(table):
        raise InputError(" ".join([f"No row of {cells.source} holds a reading.", *table.notes]))
    if by is None:
        return table
    column = readings.records.labels[cells.header.labels[-1]]
    groups = [(g, _table(readings.take(at), factors, notes, warnings)) for g, at in _split(column)]
    return replace(table, by=column.name, _groups=tuple(groups))


def read_structured(
    data: Data,
    structure: str | Structure,
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
    by: str | None = None,
) -> tuple[Structure, Table]:
    """Read one label column for each factor. The structure comes back in the header's spelling."""

    def parse(header: Sequence[str]) -> Structure:
        return structure if isinstance(structure, Structure) else parse_structure(structure, header)

    table = read_table(data, lambda header: parse(header).names, responses, options, by)
    names = tuple(column.name for column in table.labels)
    return Structure(names, parse(names).nesting), table


def _table(readings: Readings, factors: list[int], notes: list[str], warnings: list[str]) -> Table:
    cells, absent = readings.records.cells, readings.absent
    kept = readings.take(~absent)
    labels = tuple(kept.records.labels[k] for k in factors)
    names = [cells.header.names[k] for k in cells.header.responses]
    doubts = [note for column in labels for note in doubtful_labels(column)]
    return Table(
        labels,
        tuple(own.response(name) for name, own in zip(names, kept.numbers)),
        cells.rows[kept.records.origin],
        int(absent.sum()),
        (*warnings, *notes, *_missing(readings.records, absent), *doubts),
        tuple(warnings),
    )


def _missing(records: Records, absent: NDArray[np.bool_]) -> list[str]:
    if not (count := int(absent.sum())):
        return []
    rows = records.cells.rows[records.origin[absent]]
    if records.stacked is None:
        return [f"Left out {counted(count, 'row')} with a missing response: {listed(rows)}."]
    names = [quoted(records.cells.header.names[k]) for k in records.stacked[absent][:6]]
    cells = [f"row {row} of {name}" for row, name in zip(rows, names)]
    return [f"Left out {counted(count, 'missing reading')}: {listed(cells, total=count)}."]


def _split(column: Labels) -> Iterator[tuple[str, NDArray[np.intp]]]:
    labelled = np.flatnonzero(column.codes >= 0)
    column = column.take(labelled).sorted()
    order = labelled[np.argsort(column.codes, kind="stable")]
    return zip(column.levels, np.split(order, np.cumsum(np.bincount(column.codes))[:-1]))
