"""The cells of a table in memory: a pandas or polars DataFrame, or an Arrow table."""

import sys
from typing import Any, Protocol

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.sources.arrow import arrow_columns
from polykay_gen.reading.sources.typed_tables import Series, typed_cells

_SOURCE = "the data frame"


class ArrowTable(Protocol):
    """A table that offers Arrow's stream, as those of polars and pyarrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def read_frame(data: object, request: Request) -> Cells:
    if not isinstance(data, pd.DataFrame):
        columns = _foreign_columns(data)
        return typed_cells(columns, np.arange(len(columns[0]) if columns else 0), _SOURCE, request)
    columns = [pd.Series(column) for _, column in data.items()]
    columns += [
        pd.Series(data.index.get_level_values(k), name=name)
        for k, name in enumerate(data.index.names)
        if name is not None and name not in data.columns
    ]
    rows = np.arange(len(data)) if data.index.nlevels > 1 else data.index.to_numpy()
    depth = data.columns.nlevels if request.options.across else 1
    return typed_cells(columns, rows, _SOURCE, request, depth)


def _foreign_columns(data: object) -> list[Series]:
    import narwhals as nw

    pyarrow = sys.modules.get("pyarrow")  # If it is not imported, the data are not its own.
    if pyarrow and isinstance(
        data, pyarrow.Table | pyarrow.RecordBatch | pyarrow.RecordBatchReader
    ):
        return arrow_columns(pyarrow.table(data))
    frame: Any = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(
            "The data must be a pandas or polars DataFrame, an Arrow table or a file's path, "
            f"not {type(data).__name__}."
        )

    def values(column: "nw.Series[Any]") -> Any:
        fits_numpy = column.dtype not in (nw.Int128, nw.UInt128)
        if fits_numpy and column.dtype.is_integer() and column.null_count():
            whole = column.fill_null(0).to_numpy()
            return pd.arrays.IntegerArray(whole, column.is_null().to_numpy())
        if fits_numpy and (column.dtype.is_integer() or column.dtype.is_float()):
            return column.to_numpy()
        return pd.Series(column.to_list(), dtype=object)

    return [pd.Series(values(frame.get_column(name)), name=name) for name in frame.columns]
