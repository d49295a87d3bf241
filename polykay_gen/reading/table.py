"""The one table reader: from a frame, a file or standard input to labels and numbers.

    table = read_table("field.csv", labels=["block", "variety"], responses=["yield"])
    structure, table = read_structured("field.csv", "block x variety", responses=["yield"])

Columns are matched regardless of case and spacing. `Table.notes` says what the reader left out or
doubts, and every report must show them.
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
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.column_names import named_columns
from polykay_gen.reading.shapes.copied_rows import copied_rows
from polykay_gen.reading.shapes.headers import ColumnUsedTwice, Request, find_name
from polykay_gen.reading.shapes.label_checks import check_spelling
from polykay_gen.reading.shapes.labelled_readings import check_value_labels
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.sources.detection import read_cells
from polykay_gen.reading.sources.frames import ArrowTable
from polykay_gen.reading.stages import read_records
from polykay_gen.reading.values.labels import Labels, folded, grouped
from polykay_gen.reading.values.numerals import Response
from polykay_gen.wording import counted, listed, quoted

__all__ = [
    "ColumnUsedTwice",
    "Data",
    "Group",
    "LabelNames",
    "Labels",
    "Names",
    "ReadOptions",
    "Response",
    "Table",
    "Where",
    "as_group",
    "find_name",
    "folded",
    "read_each_response",
    "read_structured",
    "read_table",
    "several",
]

Data: TypeAlias = pd.DataFrame | ArrowTable | str | os.PathLike[str]
"""A pandas, polars or Arrow table, the path of a file, or "-" for standard input."""

LabelNames: TypeAlias = Sequence[str] | Callable[[Sequence[str]], Sequence[str]]
"""The names of the label columns, or a function that gives them from a possible header."""

Group: TypeAlias = str | tuple[str, ...]
"""One text if the rows are grouped by one column, and a text for each if there are several."""


@dataclass(frozen=True)
class Table:
    """The rows that have every response, in their original order.

    `labels` and `responses` are in the order asked for, and named as in the header. `rows` has
    each row's number as a spreadsheet shows it, or its index label in a DataFrame. Each reading of
    a wide table is a row here, and has the number of the row that it came from.

    `missing` counts the rows that were left out because they lack a response. `incomplete` counts
    those of them that have another response. `warnings` are the `notes` that must stand at the top
    of a report. `by` names the columns that divide the rows into `groups`, and `unused` those that
    nothing reads.
    """

    labels: tuple[Labels, ...]
    responses: tuple[Response, ...]
    rows: NDArray[np.generic]
    missing: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    by: Group | None = None
    incomplete: int = 0
    unused: tuple[str, ...] = ()
    _groups: tuple[tuple[Group, "Table"], ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def groups(self) -> Iterator[tuple[Group, "Table"]]:
        """Each group in natural order, with its rows. It has none if every reading is missing."""
        return iter(self._groups)


def read_table(
    data: Data,
    labels: LabelNames,
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
    by: str | Sequence[str] | None = None,
) -> Table:
    """Read some columns as labels and others as numbers, and group the rows by the columns `by`."""
    return _from_cells(_cells(data, labels, responses, options, by))


def read_each_response(
    data: Data,
    labels: LabelNames,
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
    by: str | Sequence[str] | None = None,
) -> dict[str, Table | InputError]:
    """For each response, the table that `read_table` gives for it alone, or the error it raises.

    The source is read only once. With one response, its error is raised.
    """
    cells = _cells(data, labels, responses, options, by)
    header = cells.header
    if len(header.responses) < 2:
        return {"".join(header.names[k] for k in header.responses): _from_cells(cells)}
    tables: dict[str, Table | InputError] = {}
    for k in header.responses:
        alone = replace(cells, header=replace(header, responses=[k]))
        try:
            tables[header.names[k]] = _from_cells(alone)
        except InputError as error:
            tables[header.names[k]] = error
    return tables


def read_structured(
    data: Data,
    structure: str | Structure,
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
) -> tuple[Structure, Table]:
    """Read one label column for each factor. The structure comes back in the header's spelling."""

    def parse(header: Sequence[str]) -> Structure:
        return structure if isinstance(structure, Structure) else parse_structure(structure, header)

    table = read_table(data, lambda header: parse(header).names, responses, options)
    names = tuple(column.name for column in table.labels)
    return Structure(names, parse(names).nesting), table


def _cells(
    data: Data,
    labels: LabelNames,
    responses: Sequence[str],
    options: ReadOptions | None,
    by: str | Sequence[str] | None,
) -> Cells:
    names = labels if callable(labels) else lambda _: labels
    groups = [] if by is None else several(by)
    return read_cells(data, Request(names, responses, groups, options or ReadOptions()))


def _from_cells(cells: Cells) -> Table:
    notes, warnings = [*cells.notes, *cells.header.notes], list[str]()
    records = read_records(cells, notes, warnings)
    by = [records.labels[k] for k in cells.header.by]
    for column in by:
        check_spelling(column, notes, warnings)
    table = _table(records, notes, warnings)
    if not len(table):
        raise InputError(" ".join([f"No row of {cells.source} holds a reading.", *table.notes]))
    if not by:
        return table
    groups = [(group, _table(records.take(rows), notes, warnings)) for group, rows in _split(by)]
    return replace(table, by=as_group([column.name for column in by]), _groups=tuple(groups))


def _table(records: Records, notes: list[str], warnings: list[str]) -> Table:
    header, absent = records.header, records.absent
    kept = records.take(~absent)
    labels = tuple(kept.labels[k] for k in header.factors)
    notes = [*notes, *_missing(records, absent)]
    responses = tuple(n.response(header.names[k]) for k, n in zip(header.responses, kept.numbers))
    warnings = [*warnings, *_hidden(kept), *copied_rows(kept, responses)]
    check_value_labels(kept, notes, warnings)
    for column in labels:
        check_spelling(column, notes, warnings)
    return Table(
        labels,
        responses,
        records.cells.rows[kept.origin],
        int(absent.sum()),
        (*warnings, *notes),
        tuple(warnings),
        incomplete=int(np.any([~np.isnan(n.values[absent]) for n in records.numbers], 0).sum()),
        unused=header.unused,
    )


def _hidden(records: Records) -> Iterator[str]:
    """Warnings on readings that a user does not see in the sheet."""
    cells = records.cells
    if cells.hidden_rows and (rows := np.isin(records.origin, cells.hidden_rows)).any():
        yield (
            f"Counted {records.named(rows)}, which the sheet hides or filters out. To leave "
            "rows out, delete them or pass --where."
        )
    stacked = () if records.stacked is None else records.stacked
    if columns := [k for k in cells.hidden_columns if k in stacked]:
        yield (
            f"Counted {named_columns(cells.header, columns)}, which the sheet hides. To leave "
            "columns out, choose the others with --columns."
        )


def _missing(records: Records, absent: NDArray[np.bool_]) -> list[str]:
    if not (count := int(absent.sum())):
        return []
    rows = records.cells.rows[records.origin[absent]]
    if records.stacked is None:
        return [f"Left out {counted(count, 'row')} with a missing response: {listed(rows)}."]
    names = [quoted(records.header.names[k]) for k in records.stacked[absent][:6]]
    cells = [f"row {row} of {name}" for row, name in zip(rows, names)]
    return [f"Left out {counted(count, 'missing reading')}: {listed(cells, total=count)}."]


def _split(columns: list[Labels]) -> Iterator[tuple[Group, NDArray[np.intp]]]:
    """Each combination of labels that occurs, in natural order, with its rows."""
    labelled = np.flatnonzero(np.logical_and.reduce([column.codes >= 0 for column in columns]))
    columns = [column.take(labelled).sorted() for column in columns]
    order = np.lexsort([column.codes for column in reversed(columns)])
    groups = grouped((column.codes[order] for column in columns), len(order))
    for rows in np.split(order, np.flatnonzero(np.diff(groups)) + 1):
        yield as_group([column.text(rows[0]) for column in columns]), labelled[rows]


def as_group(texts: list[str]) -> Group:
    return texts[0] if len(texts) == 1 else tuple(texts)
