"""The cells of a table whose columns have names and types, as in a frame or a Stata file."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import SHORT_TABLE, Cells, Column
from polykay_gen.reading.shapes.column_names import matching_columns
from polykay_gen.reading.shapes.headers import Header, Request, find_name, header_cells
from polykay_gen.reading.sources.failures import failing_clearly
from polykay_gen.reading.sources.stored_columns import Series, StoredColumn
from polykay_gen.wording import quoted

_SHOWN_ROWS = 5
_EXACT_INTEGERS = 2**53

Load: TypeAlias = Callable[[Sequence[int], int | None], list[StoredColumn]]
"""Gives the columns at some positions. With a number of rows, it may stop after so many."""


class Content(Enum):
    TEXT = auto()
    NUMBERS = auto()
    OTHER = auto()


class TypedTable(NamedTuple):
    """The columns' names and contents are known at once. Their values are loaded on demand."""

    names: Sequence[object]
    contents: Sequence[Content]
    load: Load
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, columns: Sequence[StoredColumn]) -> "TypedTable":
        """A table that is in memory already. Each column's values have its name."""
        names = [column.values.name for column in columns]
        contents = list(map(_content, columns))
        return cls(names, contents, lambda positions, _: [columns[k] for k in positions])


def _content(column: StoredColumn) -> Content:
    if column.convert:
        return Content.OTHER
    if column.value_labels or column.values.dtype.kind in "OU":
        return Content.TEXT
    return Content.NUMBERS


def read_one_of(
    tables: Mapping[str, TypedTable], source: str, kind: str, request: Request
) -> Cells:
    """The cells of the table that --sheet names, or else of the one that has the columns.

    A format that holds one table without a name gives it the empty name. `kind` names the format.
    """
    if not tables:
        raise InputError(f"There is no table in {source}. It needs named columns and rows of data.")
    titles, sheet = list(tables), request.options.sheet
    if sheet is None:
        heads = {title: [header_cells(table.names)] for title, table in tables.items()}
        title, _ = request.choose_table(heads, "table", source)
    elif titles == [""]:
        raise InputError(f"{source} holds one table, so it has no sheets. Leave out --sheet.")
    else:
        title = titles[find_name(sheet, titles, "table", source)]

    def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
        with failing_clearly(source, kind):
            return tables[title].load(positions, rows)

    place, notes = source, []
    if len(titles) > 1:
        place, notes = f"table {quoted(title)} of {source}", [f"Read the table {quoted(title)}."]
    cells = table_cells(tables[title]._replace(load=load), place, request)
    for k in cells.header.numbers:
        cells.columns[k] = _as_typed(cells.columns[k])
    return replace(cells, rows=cells.rows + 1, notes=[*notes, *cells.notes])


def table_cells(table: TypedTable, source: str, request: Request, in_file: bool = True) -> Cells:
    """Load the columns that are used. Rows are numbered from 0."""
    header = _find_header(table, source, request)
    numbers = set(matching_columns(header, source) if header.spread else header.responses)
    used = sorted({*header.texts, *numbers})
    stored = dict(zip(used, table.load(used, None)))
    length = max((len(column.values) for column in stored.values()), default=0)
    others, notes = _other_columns(table, used, length, source)

    columns = [np.broadcast_to(np.nan, length)] * len(table.names)
    for k, column in others.items():
        columns[k] = _plain(column.as_labels() if column.value_labels else column.values)
    for k, column in stored.items():
        if k in numbers:
            columns[k] = _numbers(column.as_readings())
        else:  # A frame's label 1.0 is what its user sees, so it keeps its decimal.
            columns[k] = _plain(column.as_labels() if in_file else column.as_readings())
    start = max(0, header.end - 1)
    return Cells(
        source,
        header,
        [column[start:] for column in columns],
        np.arange(start, length),
        [*table.notes, *notes],
        value_labels={k: stored[k].value_labels for k in numbers if stored[k].value_labels},
    )


def _find_header(table: TypedTable, source: str, request: Request) -> Header:
    """The first rows matter only to a wide table, and to the error about a missing column."""
    head = [header_cells(table.names)]
    if request.options.across or not request.fit(head[0]).complete:
        with suppress(InputError):  # If the fault is in a column that is used, it comes again.
            columns = table.load(range(len(table.names)), _SHOWN_ROWS)
            first = (c._replace(values=c.values.iloc[:_SHOWN_ROWS]).as_readings() for c in columns)
            head += map(header_cells, zip(*map(_plain, first)))
    return request.locate(head, 0, source)


def _other_columns(
    table: TypedTable, used: list[int], length: int, source: str
) -> tuple[dict[int, StoredColumn], list[str]]:
    """The unused columns that can show a row to be a summary, if they load, and else a note.

    Text may hold a word such as Average. In a short table, numbers may tell such rows from others.
    """
    found: dict[int, StoredColumn] = {}
    notes = []
    unused = sorted({*range(len(table.names))} - {*used})
    for content in [Content.TEXT, Content.NUMBERS] if length <= SHORT_TABLE else [Content.TEXT]:
        if not (positions := [k for k in unused if table.contents[k] is content]):
            continue
        try:
            found |= zip(positions, table.load(positions, None))
        except InputError:
            if content is Content.TEXT:
                notes.append(
                    f"The unused columns of text in {source} are too large or unreadable, so they "
                    "were not searched for units, or for words such as Average."
                )
    return found, notes


def typed_cells(
    series: Sequence[Series], rows: NDArray[Any], source: str, request: Request, depth: int = 1
) -> Cells:
    """`rows` has each row's number. Each column's name has `depth` parts, one a header row."""
    columns = list(map(_plain, series))
    head = [header_cells(row) for row in zip(*(_name_parts(s.name, depth) for s in series))] or [[]]
    _, row = request.search(head) if depth > 1 else (None, 0)
    head += map(header_cells, zip(*(column[:_SHOWN_ROWS] for column in columns)))
    header = request.locate(head, row, source)
    for k in header.numbers:
        columns[k] = _numbers(series[k])
    start = max(0, header.end - depth)
    return Cells(source, header, [column[start:] for column in columns], rows[start:])


def _plain(series: Series) -> Any:
    """Plain arrays are quicker, but would turn integers with a missing value into floats."""
    return series.to_numpy() if isinstance(series.dtype, np.dtype) else series.array


def _name_parts(name: object, depth: int) -> list[object]:
    """A column's name in each header row, without those that pandas makes up for blank cells."""
    if depth == 1:
        return [name]
    parts = name if isinstance(name, tuple) else (name, *[""] * (depth - 1))
    return ["" if re.fullmatch(r"Unnamed: \d+_level_\d+|nan", str(p)) else p for p in parts]


def _numbers(series: Series) -> Column:
    array = series.to_numpy()
    rounded = array.dtype.kind == "f" and series.dtype.kind != "f"
    if rounded and (abs(array) >= _EXACT_INTEGERS).any():
        return series.astype(object).to_numpy()
    return array


def _as_typed(numbers: Column) -> Column:
    """Numbers of 32 bits, which are Stata's default, with the fewest decimals that give them all.

    >>> _as_typed(np.array([20.11, 3.5], np.float32)).tolist()
    [20.11, 3.5]
    """
    if numbers.dtype == np.float32:
        for decimals in range(10):
            rounded = numbers.astype(np.float64).round(decimals)
            if np.array_equal(rounded.astype(np.float32), numbers, equal_nan=True):
                return rounded
    return numbers
