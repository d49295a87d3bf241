"""Tell a frame, a workbook and delimited text apart, and take the cells from each."""

import os
import sys
from pathlib import Path

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.headers import Request
from polykay_gen.reading.sources.delimited import read_text
from polykay_gen.reading.sources.frames import read_frame
from polykay_gen.reading.sources.workbooks import read_workbook

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_cells(data: object, request: Request) -> Cells:
    if not isinstance(data, str | os.PathLike):
        return read_frame(data, request)
    source = "standard input" if data == "-" else os.fspath(data)
    try:
        content = sys.stdin.buffer.read() if data == "-" else Path(data).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {source}: {cause}. Check the file's path.") from error
    if content.startswith(_WORKBOOK_STARTS):
        return read_workbook(content, source, request)
    if request.options.sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheets. Leave out --sheet.")
    return read_text(content, source, request)
