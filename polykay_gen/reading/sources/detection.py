"""Recognise a source by its first bytes, whatever its name, and take its cells."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.sources import (
    arrow,
    json_records,
    parquet_folders,
    r_data,
    spss_sas,
    stata,
)
from polykay_gen.reading.sources.compression import expanded
from polykay_gen.reading.sources.delimited import read_text
from polykay_gen.reading.sources.failures import failing_clearly
from polykay_gen.reading.sources.frames import read_frame
from polykay_gen.reading.sources.typed_tables import TypedTable, read_one_of
from polykay_gen.reading.sources.workbooks import read_workbook


class _Format(NamedTuple):
    """`start` is a pattern for the first bytes. `read` gives the file's tables by name.

    It also takes an encoding, unless the format's text is `always_utf_8`.
    """

    name: str
    start: bytes
    read: Callable[..., Mapping[str, TypedTable]]
    always_utf_8: bool = False


# Each pattern is long enough that no header of a text file matches it.
_FORMATS = [
    _Format("Parquet", rb"PAR1[\0-\x08\x0e-\x1f]", arrow.read_parquet, always_utf_8=True),
    _Format("Feather", rb"ARROW1\0|FEA1\0|\xff{4}", arrow.read_feather, always_utf_8=True),
    _Format("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]", stata.read_dta),
    _Format("SPSS", rb"\$FL[23]@\(#\)", spss_sas.read_sav),
    _Format("SAS", rb"\0{12}\xc2\xea\x81\x60", spss_sas.read_sas7bdat),
    _Format("SAS transport", rb"HEADER RECORD\*{7}LIB", spss_sas.read_xpt),
    _Format("R", rb"(RD[XAB][23]\r?\n)?([XB]\n[\0-\x03]{4}|A\s+[23](\s+\d{6}){2}\s)", r_data.read),
]
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_cells(data: object, request: Request) -> Cells:
    if not isinstance(data, str | os.PathLike):
        return _noting_unused(read_frame(data, request), request, "encoding", "delimiter", "sheet")
    source = "standard input" if data == "-" else os.fspath(data)
    if data != "-" and source and os.path.isdir(folder := os.path.expanduser(data)):
        with failing_clearly(source, "folder of Parquet files"):
            tables: Mapping[str, TypedTable] = parquet_folders.read(Path(folder))
        cells = read_one_of(tables, source, "folder of Parquet files", request)
        return _noting_unused(cells, request, "encoding", "delimiter")
    content = expanded(_content(data, source), source)
    if content.startswith(_WORKBOOK_STARTS):
        cells = read_workbook(content, source, request)
        return _noting_unused(cells, request, "encoding", "delimiter")
    for name, start, read, always_utf_8 in _FORMATS:
        if re.match(start, content):
            with failing_clearly(source, f"{name} file"):
                tables = read(content) if always_utf_8 else read(content, request.options.encoding)
            cells = read_one_of(tables, source, f"{name} file", request)
            unused = ["encoding", "delimiter"] if always_utf_8 else ["delimiter"]
            return _noting_unused(cells, request, *unused)
    if json_records.is_json(content):
        with failing_clearly(source, "JSON file"):
            tables = json_records.read(content, source, request.options.encoding)
        cells = read_one_of(tables, source, "JSON file", request)
        return _noting_unused(cells, request, "delimiter")
    if request.options.sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheets. Leave out --sheet.")
    return read_text(content, source, request)


def _content(path: str | os.PathLike[str], source: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {source}: {cause}. Check the file's path.") from error


def _noting_unused(cells: Cells, request: Request, *options: str) -> Cells:
    """Add a note for each of these options that was given, since this source has no use for it."""
    given = [name for name in options if getattr(request.options, name) is not None]
    notes = [f"--{name} does not apply to {cells.source}, and was not used." for name in given]
    return replace(cells, notes=[*cells.notes, *notes])
