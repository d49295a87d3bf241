"""The cells of a table in memory: a pandas or polars DataFrame, or an Arrow table."""

import sys
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Protocol

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.sources.arrow import arrow_table
from polykay_gen.reading.sources.failures import failing_clearly
from polykay_gen.reading.sources.stored_columns import StoredColumn
from polykay_gen.reading.sources.times import counted_from
from polykay_gen.reading.sources.typed_tables import Content, TypedTable, table_cells, typed_cells

_SOURCE = "the data frame"


class ArrowTable(Protocol):
    """A table that offers Arrow's stream, as those of polars and pyarrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def read_frame(data: object, request: Request) -> Cells:
    if not isinstance(data, pd.DataFrame):
        table = _foreign_table(data)

        def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
            with failing_clearly(_SOURCE, "table"):
                return table.load(positions, rows)

        return table_cells(table._replace(load=load), _SOURCE, request, in_file=False)
    columns = [pd.Series(column) for _, column in data.items()]
    columns += [
        pd.Series(data.index.get_level_values(k), name=name)
        for k, name in enumerate(data.index.names)
        if name is not None and name not in data.columns
    ]
    rows = np.arange(len(data)) if data.index.nlevels > 1 else data.index.to_numpy()
    depth = data.columns.nlevels if request.options.across else 1
    return typed_cells(columns, rows, _SOURCE, request, depth)


def _foreign_table(data: object) -> TypedTable:
    import narwhals as nw

    pyarrow = sys.modules.get("pyarrow")  # If it is not imported, the data are not its own.
    if pyarrow and isinstance(
        data, pyarrow.Table | pyarrow.RecordBatch | pyarrow.RecordBatchReader
    ):
        whole = pyarrow.table(data)
        return arrow_table(whole.schema, lambda names, rows: whole)
    frame: Any = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise InputError(
            "The data must be a pandas or polars DataFrame, an Arrow table or a file's path, "
            f"not {type(data).__name__}."
        )

    def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
        return [_stored(frame.get_column(names[k])[:rows]) for k in positions]

    def content(kind: Any) -> Content:
        if kind in (nw.String, nw.Categorical, nw.Enum, nw.Object):
            return Content.TEXT
        return Content.NUMBERS if kind.is_numeric() or kind == nw.Boolean else Content.OTHER

    names = frame.columns
    return TypedTable(names, list(map(content, frame.schema.dtypes())), load)


def _stored(column: Any) -> StoredColumn:
    import narwhals as nw

    kind = column.dtype
    if kind == nw.Date:
        days = _values(column.cast(nw.Int32))
        return StoredColumn(pd.Series(days), {}, counted_from(datetime(1970, 1, 1), days=1))
    if kind == nw.Datetime:
        # Python's own times lack nanoseconds, and are equal if a clock shows the same for them.
        def convert(count: int) -> pd.Timestamp:
            return pd.Timestamp(int(count), unit=kind.time_unit, tz=kind.time_zone)

        return StoredColumn(pd.Series(_values(column.dt.timestamp(kind.time_unit))), {}, convert)
    if kind in (nw.Duration, nw.Time):
        counts = column.cast(nw.Int64)
        times = dict(zip(counts.to_list(), column.to_list()))
        return StoredColumn(pd.Series(_values(counts)), {}, times.get)
    return StoredColumn(pd.Series(_values(column)))


def _values(column: Any) -> Any:
    import narwhals as nw

    fits_numpy = column.dtype not in (nw.Int128, nw.UInt128)
    if fits_numpy and column.dtype.is_integer() and column.null_count():
        whole = column.fill_null(0).to_numpy()
        return pd.arrays.IntegerArray(whole, column.is_null().to_numpy())
    if fits_numpy and (column.dtype.is_integer() or column.dtype.is_float()):
        return column.to_numpy()
    return pd.Series(column.to_list(), dtype=object)
