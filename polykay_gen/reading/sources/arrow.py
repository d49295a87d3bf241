"""Parquet and Feather files, and Arrow's columns, through pyarrow."""

from typing import Any

import pandas as pd

from polykay_gen.reading.sources.failures import check_expansion
from polykay_gen.reading.sources.typed_tables import Series, TypedTable


def read_parquet(content: bytes) -> dict[str, TypedTable]:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
    stated = file.metadata
    check_expansion(8 * stated.num_rows * stated.num_columns)
    check_expansion(sum(stated.row_group(k).total_byte_size for k in range(stated.num_row_groups)))
    return _from_batches(file.iter_batches(), file.schema_arrow)


def read_feather(content: bytes) -> dict[str, TypedTable]:
    import pyarrow
    import pyarrow.feather

    buffer = pyarrow.BufferReader(content)
    if content.startswith(b"FEA1"):  # the first version, which has no compression
        table = pyarrow.feather.read_table(buffer)
        return _from_batches(table.to_batches(), table.schema)
    if content.startswith(b"ARROW1"):
        file = pyarrow.ipc.open_file(buffer)
        return _from_batches(map(file.get_batch, range(file.num_record_batches)), file.schema)
    stream = pyarrow.ipc.open_stream(buffer)
    return _from_batches(stream, stream.schema)


def _from_batches(batches: Any, schema: Any) -> dict[str, TypedTable]:
    import pyarrow

    kept, size = [], 0
    for batch in batches:
        check_expansion(size := size + batch.nbytes)
        batch.validate(full=True)
        kept.append(batch)
    columns = arrow_columns(pyarrow.Table.from_batches(kept, schema))
    # pandas stores an index as a last column, or as a range in the metadata. In CSV it is first.
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if index == "__index_level_0__" == columns[-1].name:
            columns.insert(0, columns.pop().rename(""))
        elif isinstance(index, dict) and index["name"] not in (None, *schema.names):
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(columns[0]):
                columns.insert(0, pd.Series(labels, name=index["name"]))
    return {"": TypedTable(columns)}


def arrow_columns(table: Any) -> list[Series]:
    """Columns are taken by position, because several may have one name."""
    return [pd.Series(_values(c), name=name) for name, c in zip(table.column_names, table.columns)]


def _values(column: Any) -> Any:
    from pyarrow import types

    kind = column.type
    if types.is_integer(kind) and column.null_count:
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        return column.to_numpy()
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return pd.arrays.ArrowExtensionArray(column.cast("large_string"))  # no Python strings
    if types.is_dictionary(kind) or types.is_timestamp(kind):
        return column.to_pandas()
    cells = column.to_pylist()
    if types.is_binary(kind) or types.is_large_binary(kind):  # Some programs store text so.
        cells = [None if cell is None else cell.decode(errors="backslashreplace") for cell in cells]
    return pd.Series(cells, dtype=object)
