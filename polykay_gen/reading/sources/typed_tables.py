"""The cells of a table whose columns have names and types, as in a frame or a Stata file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells, Column
from polykay_gen.reading.shapes.headers import Request, find_name, header_cells
from polykay_gen.wording import quoted

Series: TypeAlias = "pd.Series[Any]"

_SHOWN_ROWS = 5
_EXACT_INTEGERS = 2**53


class TypedTable(NamedTuple):
    """Named columns of one length. `value_labels` maps a column's name to its codes' labels."""

    columns: Sequence[Series]
    value_labels: Mapping[Any, Mapping[Any, str]] = {}

    @classmethod
    def of(cls, frame: pd.DataFrame, labels: Mapping[Any, Mapping[Any, str]]) -> "TypedTable":
        return cls([column for _, column in frame.items()], labels)


def read_one_of(tables: Mapping[str, TypedTable], source: str, request: Request) -> Cells:
    """The cells of the table that --sheet names, or else of the one that has the columns.

    A format that holds one table without a name gives it the empty name.
    """
    if not tables:
        raise InputError(f"There is no table in {source}. It needs named columns and rows of data.")
    titles, sheet = list(tables), request.options.sheet
    if sheet is None:
        names = {title: header_cells([c.name for c in tables[title].columns]) for title in titles}
        title, _ = request.choose_table({t: [row] for t, row in names.items()}, "table", source)
    elif titles == [""]:
        raise InputError(f"{source} holds one table, so it has no sheets. Leave out --sheet.")
    else:
        title = titles[find_name(sheet, titles, "table", source)]
    several, (columns, value_labels) = len(titles) > 1, tables[title]
    rows = np.arange(len(columns[0]) if columns else 0) + 1
    place = f"table {quoted(title)} of {source}" if several else source
    cells = typed_cells(columns, rows, place, request)
    for k, column in enumerate(columns):
        # A column of readings keeps its numbers, even where they have labels such as 1 = poor.
        if k in cells.header.numbers:
            cells.columns[k] = _as_typed(cells.columns[k])
        elif column.name in value_labels or (k in cells.header.texts and column.dtype.kind == "f"):
            cells.columns[k] = _labels(column, value_labels.get(column.name, {}))
    return replace(cells, notes=[f"Read the table {quoted(title)}."] * several)


def typed_cells(
    series: Sequence[Series], rows: NDArray[Any], source: str, request: Request, depth: int = 1
) -> Cells:
    """`rows` has each row's number. Each column's name has `depth` parts, one a header row."""
    # Plain arrays are quicker, but would turn integers with a missing value into floats.
    columns: list[Any] = [
        s.to_numpy() if isinstance(s.dtype, np.dtype) else s.array for s in series
    ]
    head = [header_cells(row) for row in zip(*(_name_parts(s.name, depth) for s in series))] or [[]]
    _, row = request.search(head) if depth > 1 else (None, 0)
    head += map(header_cells, zip(*(column[:_SHOWN_ROWS] for column in columns)))
    header = request.locate(head, row, source)
    for k in header.numbers:
        columns[k] = _numbers(series[k])
    start = max(0, header.end - depth)
    return Cells(source, header, [column[start:] for column in columns], rows[start:])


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


def _labels(series: Series, value_labels: Mapping[Any, str]) -> Any:
    """Each value's label, or else the value. Many formats store the whole number 1 as 1.0."""
    uses = Counter(value_labels.values())

    def label(value: Any) -> object:
        whole = isinstance(value, float | np.floating) and float(value).is_integer()
        plain = int(value) if whole else value
        if not (text := value_labels.get(value)):
            return plain
        return text if uses[text] == 1 else f"{text} ({plain})"  # Two codes stay two levels.

    codes, distinct = pd.factorize(series)
    return np.array([*map(label, distinct.to_numpy()), None], object)[codes]
