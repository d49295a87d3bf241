"""From bytes to text with plain line ends, in the encoding that the file marks or that fits."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.sources.stored_columns import StoredColumn

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = [f"cp{n}" for n in (1252, *range(1250, 1259), 932, 936, 949, 950, 874, 850)]

EVERY_BYTE = "ISO-8859-1"
"""Gives each byte a character of its own, so that the text can be decoded properly later."""


def decodings(content: bytes, source: str, encoding: str | None) -> Iterator[tuple[str, str]]:
    """Each possible encoding with its text. If the file is UTF-8 or has a mark, there is one."""
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None
    )
    if not marked and content[:200].count(0) > 2:  # One or two NUL bytes are damage.
        marked = "utf-16-le" if content.index(b"\0") % 2 else "utf-16-be"
    found = False
    for name in [certain] if (certain := encoding or marked) else ["utf-8", *CODE_PAGES]:
        try:
            text = content.decode(name)
        except UnicodeError:
            continue
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{source} is not text{f' in {encoding}' if encoding else ''}: line {line} has a "
                "NUL byte. Save it as CSV or xlsx, or name its encoding with --encoding."
            )
        found = True
        text = text.removeprefix("\ufeff").rstrip("\x1a")
        yield name, re.sub(r"\r+\n?", "\n", text.replace("\r\n", "\n")) if "\r" in text else text
        if name == "utf-8":
            return
    if not found:
        raise InputError(
            f"{source} is damaged, or is not text{f' in {encoding}' if encoding else ''}. "
            "Copy it again, save it as CSV or xlsx, or name its encoding with --encoding."
        )


def recoded(cell: Any, encoding: str | None) -> Any:
    """Text that was read as EVERY_BYTE, in its true encoding. Without one, nothing changes."""
    if encoding is None or not isinstance(cell, str):
        return cell
    return cell.encode(EVERY_BYTE).decode(encoding, errors="backslashreplace")


def recoded_column(column: StoredColumn, encoding: str | None) -> StoredColumn:
    if encoding is None:
        return column
    values, labels, convert = column
    if values.dtype.kind == "O":
        codes, distinct = pd.factorize(values)
        texts = np.array([*(recoded(cell, encoding) for cell in distinct), None], object)
        values = pd.Series(texts[codes], name=values.name, dtype=object)
    labels = {recoded(code, encoding): recoded(text, encoding) for code, text in labels.items()}
    return StoredColumn(values, labels, convert)
