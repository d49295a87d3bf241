"""A folder of Parquet files that are the parts of one table, as Spark, Dask and polars write it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from polykay_gen.reading.sources.arrow import file_table, read_parquet_columns
from polykay_gen.reading.sources.failures import Unreadable, failing_clearly
from polykay_gen.reading.sources.typed_tables import TypedTable
from polykay_gen.reading.values.labels import natural_order
from polykay_gen.wording import counted, quoted

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}


def read(folder: Path) -> dict[str, TypedTable]:
    parts = _parts(folder)
    import pyarrow

    schemas, keys = [], []
    for part in parts:
        with _opened(folder / part) as file:
            schemas.append(file.schema_arrow)
        keys.append({k: v for k, v in _keys(part).items() if k not in schemas[-1].names})
    columns = [sorted([*schema.names, *named]) for schema, named in zip(schemas, keys)]
    for part, names in zip(parts, columns):
        if names != columns[0]:
            raise Unreadable(
                f"is not one table: {quoted(parts[0], 80)} and {quoted(part, 80)} have different "
                "columns. Name one file, or move the others out of the folder."
            )

    def read_parts(names: list[str], rows: int | None) -> Any:
        tables, size = [], 0
        for part, schema, named in zip(parts, schemas, keys):
            # One column of the file is needed even for keys alone, to count the rows.
            inside = [name for name in names if name not in named] or schema.names[:1]
            with _opened(folder / part) as file:
                table = read_parquet_columns(file, inside, rows, size)
            for name, value in named.items():
                if name in names:
                    labels = pyarrow.repeat(pyarrow.scalar(value, "string"), len(table))
                    table = table.append_column(name, labels)
            tables.append(table)
            size += table.get_total_buffer_size()
            if rows is not None and sum(map(len, tables)) >= rows:
                break
        return _joined(tables)

    # The keys stand first, so that an index which pandas stored is still the last column.
    fields = [*(pyarrow.field(name, "string") for name in keys[0]), *schemas[0]]
    table = file_table(pyarrow.schema(fields, schemas[0].metadata), read_parts)
    return {"": table._replace(notes=[f"Read {counted(len(parts), 'Parquet file')} as one table."])}


def _parts(folder: Path) -> list[Path]:
    """The files at any depth, in natural order. Writers start their own records with _ or a dot."""
    for name, system in _LOGS.items():
        if (folder / name).exists():
            raise Unreadable(
                f"is a {system} table, whose files may hold rows that were deleted. Export the "
                "table as Parquet or CSV."
            )
    parts = sorted(_files(folder, Path()), key=lambda part: natural_order(part.as_posix()))
    remedy = "A folder is read only if all its files are Parquet. Name the file to read."
    if not parts:
        raise Unreadable(f"is a folder without data. {remedy}")
    for part in parts:
        if not (folder / part).is_file() or not _is_parquet(folder / part):
            raise Unreadable(f"is a folder, and holds {quoted(part, 80)}. {remedy}")
    return parts


def _files(folder: Path, inner: Path) -> Iterator[Path]:
    for name in os.listdir(folder / inner):
        if name.startswith(("_", ".")) and "=" not in name:
            continue
        if (folder / inner / name).is_dir() and not (folder / inner / name).is_symlink():
            yield from _files(folder, inner / name)
        else:
            yield inner / name


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _keys(part: Path) -> dict[str, str | None]:
    """The columns that the names of a file's folders give. Their values stay text.

    >>> _keys(Path("lot=01/site=Le%20Mans/part-0.parquet"))
    {'lot': '01', 'site': 'Le Mans'}
    """
    pairs = (name.split("=", 1) for name in part.parts[:-1] if "=" in name)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import pyarrow
    import pyarrow.parquet

    with failing_clearly(str(path), "Parquet file"), pyarrow.OSFile(str(path)) as stream:
        yield pyarrow.parquet.ParquetFile(stream)


def _joined(tables: list[Any]) -> Any:
    import pyarrow

    try:
        return pyarrow.concat_tables(tables, promote_options="permissive")
    except pyarrow.ArrowException as error:
        raise Unreadable(
            f"is not one table: its files give a column different types ({quoted(error, 120)}). "
            "Save them with the same types."
        ) from error
