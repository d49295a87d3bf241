"""The one table reader: from a DataFrame, a file or standard input to labels and numbers.

    table = read_table("field.csv", labels=["block", "variety"], responses=["yield"])
    structure, table = read_structured("field.csv", "block x variety", responses=["yield"])

Columns are matched regardless of case and spacing. What the reader left out or doubts is in
`Table.notes`, which every report must show.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.reading.headers import ColumnUsedTwice, Request
from polykay_gen.reading.labels import Labels, lookalikes, read_labels
from polykay_gen.reading.numerals import Response, read_numbers
from polykay_gen.reading.options import Names, ReadOptions, Where
from polykay_gen.reading.sources import Cells, read_cells
from polykay_gen.wording import counted, listed

__all__ = [
    "ColumnUsedTwice",
    "Data",
    "Labels",
    "Names",
    "ReadOptions",
    "Response",
    "Table",
    "Where",
    "read_structured",
    "read_table",
]

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]
"""A DataFrame, the path of a CSV, TSV or xlsx file, or "-" for standard input."""


@dataclass(frozen=True)
class Table:
    """The rows that have every response, in their original order.

    `labels` and `responses` are in the order asked for, and named as in the header. `rows` has
    each row's number as a spreadsheet shows it, or its index label in a DataFrame. `missing`
    counts the rows left out for want of a response. `warnings` are those of the `notes` that must
    stand at the top of a report. `by` is the header of the column that `groups` follows.
    """

    labels: tuple[Labels, ...]
    responses: tuple[Response, ...]
    rows: NDArray[np.generic]
    missing: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    by: str | None = None

    def groups(self) -> Iterator[tuple[str, "Table"]]:
        """Each label of `by` in natural order, with its rows. Those may be none."""
        raise InputError("Groups cannot be read yet.")

    def __len__(self) -> int:
        return len(self.rows)


def read_table(
    data: Data,
    labels: Sequence[str] | Callable[[Sequence[str]], Sequence[str]],
    responses: Sequence[str] = (),
    options: ReadOptions | None = None,
    by: str | None = None,
) -> Table:
    """Read these columns as labels and those as numbers. Raise InputError on any doubt."""
    request = Request(labels if callable(labels) else lambda _: labels, responses)
    options = options or ReadOptions()
    if by is not None or options.across or options.fill_down or options.conditions:
        raise InputError("--by, --wide, --fill-down and --where cannot be read yet.")
    return _read(data, request, options)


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


def _read(data: Data, request: Request, options: ReadOptions) -> Table:
    cells = read_cells(data, request, options)
    split = len(cells.names) - len(request.responses)
    labels = [read_labels(*column) for column in zip(cells.names[:split], cells.columns)]
    notes = list(cells.notes)
    responses = []
    for name, column in zip(cells.names[split:], cells.columns[split:]):
        response, remarks = read_numbers(name, column, cells, options.decimal)
        responses.append(response)
        notes += remarks

    unlabelled = [column.codes < 0 for column in labels]
    absent = [np.isnan(response.values) for response in responses]
    empty = np.logical_and.reduce(unlabelled + absent)
    missing = ~empty & np.logical_or.reduce([empty, *absent])
    kept = ~(empty | missing)
    if not kept.any():
        what = f"a value of {listed(cells.names[split:])}" if missing.any() else "data"
        raise InputError(f"No row of {cells.source} has {what}. Check the table and its columns.")
    for name, blank in zip(cells.names, unlabelled):
        _require_labels(name, blank & kept, cells)
    if missing.any():
        notes.append(
            f"Left out {counted(int(missing.sum()), 'row')} with a missing response: "
            f"{listed(cells.rows[missing])}."
        )
    if not kept.all():
        labels = [column.take(kept) for column in labels]
        responses = [Response(r.name, r.values[kept], r.offset) for r in responses]
    notes += [note for column in labels for note in lookalikes(column)]
    return Table(
        tuple(labels), tuple(responses), cells.rows[kept], int(missing.sum()), tuple(notes)
    )


def _require_labels(name: str, blank: NDArray[np.bool_], cells: Cells) -> None:
    if blank.any():
        rows = cells.rows[blank]
        raise InputError(
            f"Column '{name}' of {cells.source} has no label in row{'s' * (len(rows) > 1)} "
            f"{listed(rows)}. Give every row its label, also under a merged cell, and remove "
            "rows of totals."
        )
