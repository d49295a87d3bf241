"""Parquet and Feather files, and Arrow's columns, through pyarrow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from polykay_gen.reading.sources.failures import Unreadable, check_expansion
from polykay_gen.reading.sources.stored_columns import StoredColumn
from polykay_gen.reading.sources.typed_tables import Content, TypedTable
from polykay_gen.wording import quoted

Read: TypeAlias = Callable[[list[str], int | None], Any]
"""Gives an Arrow table with every column of some names. With a number, its first rows will do."""

_BATCH_ROWS = 2**16

# The names of pandas' own types, as a Feather file's schema stores them. Once pandas has registered
# those types, it misreads categories of them, such as the bins of `pandas.cut`. So we rename them.
_PANDAS_TYPES = (b"\x0f\0\0\0pandas.interval\0", b"\x0d\0\0\0pandas.period\0")


def read_parquet(content: bytes) -> dict[str, TypedTable]:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))

    def read(names: list[str], rows: int | None) -> Any:
        return read_parquet_columns(file, names, rows)

    return {"": file_table(file.schema_arrow, read)}


def read_parquet_columns(file: Any, names: list[str], rows: int | None, taken: int = 0) -> Any:
    """`taken` counts the bytes that were read from other files of the same table."""
    stated, wanted = file.metadata, set(names)
    if rows is None:
        paths = (stated.schema.column(k).path for k in range(stated.num_columns))
        leaves = [k for k, path in enumerate(paths) if {path, path.partition(".")[0]} & wanted]
        groups = map(stated.row_group, range(stated.num_row_groups))
        size = sum(group.column(k).total_uncompressed_size for group in groups for k in leaves)
        check_expansion(taken + max(size, 8 * stated.num_rows * len(leaves)))
    batches = file.iter_batches(rows or _BATCH_ROWS, columns=names)
    return _gathered(batches, file.schema_arrow, rows, taken)


def read_feather(content: bytes) -> dict[str, TypedTable]:
    import pyarrow
    import pyarrow.feather

    if content.startswith(b"FEA1"):  # the first version, which has no compression
        table = pyarrow.feather.read_table(pyarrow.BufferReader(content))
        table.validate(full=True)
        return {"": file_table(table.schema, lambda names, rows: table)}
    is_stream = not content.startswith(b"ARROW1")
    opened = pyarrow.ipc.open_stream if is_stream else pyarrow.ipc.open_file
    for name in _PANDAS_TYPES:
        content = content.replace(name, name.upper())
    schema = opened(pyarrow.BufferReader(content)).schema

    def batches(names: set[str]) -> Iterator[Any]:
        fields = [k for k, name in enumerate(schema.names) if name in names]
        options = pyarrow.ipc.IpcReadOptions(included_fields=fields)
        file = opened(pyarrow.BufferReader(content), options=options)
        yield from file if is_stream else map(file.get_batch, range(file.num_record_batches))

    return {"": file_table(schema, lambda names, rows: _gathered(batches({*names}), schema, rows))}


def _gathered(batches: Iterable[Any], schema: Any, rows: int | None, size: int = 0) -> Any:
    import pyarrow

    kept, length = [], 0
    for batch in batches:
        if rows is None:  # `nbytes` fails on polars' text before pyarrow 24.
            check_expansion(size := size + batch.get_total_buffer_size())
        else:
            batch = batch.slice(0, rows)
        batch.validate(full=True)
        kept.append(batch)
        length += len(batch)
        if rows is not None and length >= rows:
            break
    return pyarrow.Table.from_batches(kept, None if kept else schema)


def file_table(schema: Any, read: Read) -> TypedTable:
    """pandas stores an index as a last column, or a range in the metadata. In CSV it is first."""
    table = arrow_table(schema, read)
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if index == "__index_level_0__" == table.names[-1]:
            table = _with_the_last_column_first(table)
        elif isinstance(index, dict) and index["name"] not in (None, *schema.names):
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(read(schema.names[:1], None)):
                table = _with_a_first_column(table, index["name"], labels)
    return table


def _with_the_last_column_first(table: TypedTable) -> TypedTable:
    def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
        return table.load([(k - 1) % len(table.names) for k in positions], rows)

    return TypedTable(["", *table.names[:-1]], [table.contents[-1], *table.contents[:-1]], load)


def _with_a_first_column(table: TypedTable, name: str, labels: range) -> TypedTable:
    def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
        others = iter(table.load([k - 1 for k in positions if k], rows))
        return [next(others) if k else StoredColumn(pd.Series(labels)) for k in positions]

    return TypedTable([name, *table.names], [Content.NUMBERS, *table.contents], load)


def arrow_table(schema: Any, read: Read) -> TypedTable:
    names = schema.names

    def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
        if not positions:
            return []
        table = read(list(dict.fromkeys(names[k] for k in positions)), rows)
        found, columns = table.schema, []
        for k in positions:
            turn = schema.get_all_field_indices(names[k]).index(k)  # Several may have one name.
            column = table.column(found.get_all_field_indices(names[k])[turn])
            try:
                columns.append(_stored(column.slice(0, rows)))
            except (OverflowError, ValueError, NotImplementedError) as error:
                raise Unreadable(
                    f"has values in the column {quoted(names[k])} that cannot be read "
                    f"({quoted(error, most=80)}). Save that column as text or as numbers."
                ) from error
        return columns

    return TypedTable(names, [_content(field.type) for field in schema], load)


def _content(kind: Any) -> Content:
    from pyarrow import types

    if types.is_dictionary(kind):
        return _content(kind.value_type)
    if _is_text(kind) or _is_bytes(kind):
        return Content.TEXT
    return Content.NUMBERS if _is_number(kind) else Content.OTHER


def _is_text(kind: Any) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def _is_bytes(kind: Any) -> bool:
    return str(kind) in ("binary", "large_binary", "binary_view")


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _stored(column: Any) -> StoredColumn:
    import pyarrow
    from pyarrow import types

    kind = column.type
    if types.is_dictionary(kind):
        return _looked_up(column)
    if types.is_temporal(kind) and not types.is_interval(kind):
        counts = _values(column.cast(f"int{kind.bit_width}"))
        return StoredColumn(pd.Series(counts), {}, lambda n: pyarrow.scalar(int(n), kind).as_py())
    return StoredColumn(pd.Series(_values(column)))


def _looked_up(column: Any) -> StoredColumn:
    """Each chunk has a dictionary of its own. Rows share its entries, so nothing expands."""
    import pyarrow

    parts, convert = [np.zeros(0, object)], None
    for chunk in column.chunks:
        entries, _, convert = _stored(pyarrow.chunked_array([chunk.dictionary]))
        places = chunk.indices.cast("int64").fill_null(-1).to_numpy()
        parts.append(np.append(entries.to_numpy(object), np.array([None]))[places])
    return StoredColumn(pd.Series(np.concatenate(parts), dtype=object), {}, convert)


def _values(column: Any) -> Any:
    from pyarrow import types

    kind = column.type
    if types.is_integer(kind) and column.null_count:
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    if _is_number(kind):
        return column.to_numpy()
    if _is_text(kind):
        return pd.arrays.ArrowExtensionArray(column.cast("large_string"))  # no Python strings
    cells = column.to_pylist()
    if _is_bytes(kind):  # Some programs store text so.
        cells = [None if cell is None else cell.decode(errors="backslashreplace") for cell in cells]
    return pd.Series(cells, dtype=object)
