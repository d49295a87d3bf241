"""SPSS and SAS files, through pyreadstat, which reads declared missing values as missing."""

import io
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from polykay_gen.reading.sources.failures import check_expansion
from polykay_gen.reading.sources.typed_tables import TypedTable

_CARD = 80  # A transport file is a sequence of lines of this many bytes.


def read_sav(content: bytes) -> dict[str, TypedTable]:
    import pyreadstat

    return {"": _table(pyreadstat.read_sav, content)[0]}


def read_sas7bdat(content: bytes) -> dict[str, TypedTable]:
    import pyreadstat

    return {"": _table(pyreadstat.read_sas7bdat, content)[0]}


def read_xpt(content: bytes) -> dict[str, TypedTable]:
    """pyreadstat takes one table, so each is given to it alone, below the file's header."""
    import pyreadstat

    starts = [match.start() for match in re.finditer(rb"HEADER RECORD\*{7}MEMB", content)]
    if not starts or len(content) % _CARD:
        raise EOFError("its end is missing")
    tables = {}
    for start, end in pairwise([*starts, len(content)]):
        member = content[start:end]
        table, stated = _table(pyreadstat.read_xport, content[: starts[0]] + member)
        _check_rows(member, len(table.columns[0]), sum(stated.variable_storage_width.values()))
        tables[stated.table_name or ""] = table
    return tables


def _check_rows(member: bytes, count: int, width: int) -> None:
    """Only spaces may follow the rows that were read. Version 8 may also state their number."""
    start = member.index(b"HEADER RECORD*******OBS")
    line, rows = member[start : start + _CARD], member[start + _CARD :]
    stated = re.search(rb"OBSV8.*!+ *(\d{1,15})\s", line)
    if rows[count * width :].strip() or (stated and count < int(stated[1])):
        raise EOFError("its last rows are missing")


def _table(read: Callable[..., Any], content: bytes) -> tuple[TypedTable, Any]:
    _, stated = read(io.BytesIO(content), metadataonly=True)
    check_expansion((stated.number_rows or 0) * sum(stated.variable_storage_width.values()))
    frame, stated = read(io.BytesIO(content))
    return TypedTable.of(frame, stated.variable_value_labels), stated
