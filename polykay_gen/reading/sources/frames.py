"""The cells of a pandas DataFrame, or through narwhals of a polars or Arrow table."""

import re
from typing import Any, Protocol

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells, Column
from polykay_gen.reading.shapes.headers import Request, header_cells

_SOURCE = "the data frame"
_SHOWN_ROWS = 5
_EXACT_INTEGERS = 2**53


class ArrowTable(Protocol):
    """A table that offers Arrow's stream, as those of polars and pyarrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def read_frame(data: object, request: Request) -> Cells:
    frame = data if isinstance(data, pd.DataFrame) else _as_pandas(data)
    series = [pd.Series(column) for _, column in frame.items()]
    series += [
        pd.Series(frame.index.get_level_values(k), name=name)
        for k, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    # Plain arrays are quicker, but would turn integers with a missing value into floats.
    columns: list[Any] = [
        s.to_numpy() if isinstance(s.dtype, np.dtype) else s.array for s in series
    ]
    depth = frame.columns.nlevels if request.options.across else 1
    head = [header_cells(tier) for tier in zip(*(_tiers(s.name, depth) for s in series))] or [[]]
    _, row = request.search(head) if depth > 1 else (None, 0)
    head += map(header_cells, zip(*(column[:_SHOWN_ROWS] for column in columns)))
    header = request.locate(head, row, _SOURCE)
    for k in header.numbers:
        columns[k] = _numbers(series[k])
    rows = np.arange(len(frame)) if frame.index.nlevels > 1 else frame.index.to_numpy()
    start = max(0, header.tiers.end - depth)
    return Cells(_SOURCE, header, [column[start:] for column in columns], rows[start:])


def _tiers(name: object, depth: int) -> list[object]:
    """A column's name in each header row, without those that pandas makes up for blank cells."""
    if depth == 1:
        return [name]
    parts = name if isinstance(name, tuple) else (name, *[""] * (depth - 1))
    return ["" if re.fullmatch(r"Unnamed: \d+_level_\d+|nan", str(p)) else p for p in parts]


def _numbers(series: "pd.Series[Any]") -> Column:
    array = series.to_numpy()
    rounded = array.dtype.kind == "f" and series.dtype.kind != "f"
    if rounded and (abs(array) >= _EXACT_INTEGERS).any():
        return series.astype(object).to_numpy()
    return array


def _as_pandas(data: object) -> pd.DataFrame:
    import narwhals as nw

    frame: Any = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(
            "The data must be a pandas or polars DataFrame, an Arrow table or a file's path, "
            f"not {type(data).__name__}."
        )

    def convert(column: "nw.Series[Any]") -> "pd.Series[Any]":
        if column.dtype.is_integer() and column.null_count():
            whole = column.fill_null(0).to_numpy()
            return pd.Series(pd.arrays.IntegerArray(whole, column.is_null().to_numpy()))
        if column.dtype.is_integer() or column.dtype.is_float():
            return pd.Series(column.to_numpy())
        return pd.Series(column.to_list(), dtype=object)

    return pd.DataFrame({name: convert(frame.get_column(name)) for name in frame.columns})
