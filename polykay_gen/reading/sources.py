"""Take the cells of the wanted columns from a DataFrame, a workbook or delimited text."""

import codecs
import csv
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.headers import SEARCHED_ROWS, Request, find_name
from polykay_gen.reading.labels import trimmed
from polykay_gen.reading.options import ReadOptions
from polykay_gen.wording import listed, quoted

_DELIMITERS = ",;\t| "
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, *range(1250, 1259), 932, 936, 949, 950, 874, 850)]
_HEAD_CHARACTERS = 1 << 20
_NUMERAL = np.dtype("S32")  # pandas reads bytes three times as fast as strings
_SAVE_AS = "Save it as CSV or xlsx."


@dataclass(frozen=True)
class Cells:
    """The wanted columns as they were found. Only text files have a delimiter.

    A text file's responses may be arrays of UTF-8 bytes.
    """

    source: str
    names: list[str]
    columns: list[NDArray[Any]]
    rows: NDArray[Any]
    delimiter: str | None = None
    notes: Sequence[str] = ()


def read_cells(data: object, request: Request, options: ReadOptions) -> Cells:
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, request)
    if not isinstance(data, str | os.PathLike):
        raise InputError(
            f"The data must be a pandas DataFrame or a file's path, not {type(data).__name__}."
        )
    source = "standard input" if data == "-" else os.fspath(data)
    try:
        content = sys.stdin.buffer.read() if data == "-" else Path(data).expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {source}: {cause}. Check the file's path.") from error
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, source, request, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old (xls) or encrypted workbook. {_SAVE_AS}")
    if options.sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheets. Leave out --sheet.")
    return _from_text(content, source, request, options)


def _header_cells(row: Sequence[object]) -> list[str]:
    return ["" if cell is None else " ".join(trimmed(str(cell)).split()) for cell in row]


def _from_frame(frame: pd.DataFrame, request: Request) -> Cells:
    source = "the data frame"
    series = [pd.Series(frame.iloc[:, k]) for k in range(frame.shape[1])]
    series += [
        pd.Series(frame.index.get_level_values(k), name=name)
        for k, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    header = _header_cells([column.name for column in series])
    positions = request.locate(header, source)
    rows = np.arange(len(frame)) if frame.index.nlevels > 1 else frame.index.to_numpy()
    columns = [series[k].to_numpy() for k in positions]
    return Cells(source, [header[k] for k in positions], columns, rows)


def _from_workbook(content: bytes, source: str, request: Request, sheet: str | None) -> Cells:
    import openpyxl

    def rows(title: str, most: int | None = None) -> list[tuple[Any, ...]]:
        book[title].reset_dimensions()  # some programs record too small a range
        return list(islice(book[title].iter_rows(values_only=True), most))

    def best_header(title: str) -> tuple[tuple[bool, int, int], int, list[str]]:
        headers = list(map(_header_cells, rows(title, SEARCHED_ROWS))) or [[]]
        return max((request.fit(header), -k, header) for k, header in enumerate(headers))

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            if sheet is not None:
                titles = [titles[find_name(sheet, titles, "sheet", source)]]
            best = {title: best_header(title) for title in titles}
            title = max(titles, key=lambda title: best[title][0])
            body = rows(title)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways inside openpyxl
        raise InputError(f"{source} is damaged or is not an xlsx workbook. {_SAVE_AS}") from error
    if len(rivals := [quoted(title) for title in titles if best[title][0][0]]) > 1:
        raise InputError(
            f"The sheets {listed(rivals)} of {source} all have these columns. "
            "Choose one with --sheet."
        )
    _, negated_row, header = best[title]
    source = f"sheet {quoted(title)} of {source}"
    positions = request.locate(header, source)
    body = body[1 - negated_row :]
    columns = [np.array([r[k] if k < len(r) else None for r in body], object) for k in positions]
    numbers = np.arange(len(body)) + 2 - negated_row
    return Cells(source, [header[k] for k in positions], columns, numbers)


class _Header(NamedTuple):
    fit: tuple[bool, int, int]
    cells: list[str]
    delimiter: str
    row: int
    end: int  # in characters
    widest: int  # of the rows just below it


def _from_text(content: bytes, source: str, request: Request, options: ReadOptions) -> Cells:
    best: tuple[_Header, str, str] | None = None
    for encoding, text in _decodings(content, source, options.encoding):
        header = _find_header(text, request, options.delimiter or _DELIMITERS)
        if header is None:
            raise InputError(f"There is no table in {source}. It needs a header and rows of data.")
        if best is None or header.fit[:2] > best[0].fit[:2]:
            best = header, encoding, text
        if header.fit[0]:
            break
    assert best is not None
    header, encoding, text = best
    notes = []
    if encoding in _CODE_PAGES and options.encoding is None:
        notes.append(
            f"The file is not UTF-8 and was read as {encoding}. Pass --encoding if its names "
            "look wrong."
        )
    try:
        positions = request.locate(header.cells, source)
    except InputError as error:
        raise InputError(" ".join([str(error), *notes])) from None
    body, numeric = text[header.end :], positions[len(positions) - len(request.responses) :]
    columns = _parse(body, source, header, positions, numeric)
    if any(
        c.dtype == _NUMERAL and np.char.str_len(c).max(initial=0) == c.itemsize for c in columns
    ):
        columns = _parse(body, source, header, positions, numeric=[])  # one may be cut short
    rows = np.arange(len(columns[0])) + header.row + 1
    return Cells(
        source, [header.cells[k] for k in positions], columns, rows, header.delimiter, notes
    )


def _decodings(content: bytes, source: str, encoding: str | None) -> Iterator[tuple[str, str]]:
    """The text, or where nothing marks its encoding, its reading in each code page."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not marked and content[:200].count(0) > 2:  # One or two are damage, and no encoding.
        marked = "utf-16-le" if content.index(b"\0") % 2 else "utf-16-be"
    found = False
    for name in [certain] if (certain := encoding or marked) else ["utf-8", *_CODE_PAGES]:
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
            f"{source} is not text{f' in {encoding}' if encoding else ''}. "
            "Save it as CSV or xlsx, or name its encoding with --encoding."
        )


def _find_header(text: str, request: Request, delimiters: str) -> _Header | None:
    lines = list(islice(io.StringIO(text[:_HEAD_CHARACTERS]), 2 * SEARCHED_ROWS))
    best = None
    for delimiter in delimiters:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            records = [(record, reader.line_num) for record in reader]
        except csv.Error:
            continue
        for row, (record, used) in enumerate(records[:SEARCHED_ROWS], 1):
            cells = _header_cells(record)
            fit = request.fit(cells)
            # Spaces split a title into many cells, so they count only where every name is found.
            if not any(cells) or (delimiter == " " and len(delimiters) > 1 and not fit[0]):
                continue
            if best is None or fit > best.fit:
                end = sum(map(len, lines[:used]))
                widest = max(len(record) for record, _ in records[row - 1 :])
                best = _Header(fit, cells, delimiter, row, end, widest)
            if fit[0]:
                break
        if best and best.fit[0] and best.fit[2] > 1:
            break
    return best


def _parse(
    body: str, source: str, header: _Header, positions: list[int], numeric: list[int]
) -> list[NDArray[Any]]:
    """Every field is split, since `usecols` would pass over a row with too many of them."""
    width, spare = len(header.cells), range(len(header.cells), header.widest)
    types: dict[int, Any] = dict.fromkeys(range(width), "S1")
    types |= dict.fromkeys([*positions, *spare], object) | dict.fromkeys(numeric, _NUMERAL)
    # A first row of the full width keeps pandas from taking surplus fields for an index.
    first = header.delimiter.join("-" * header.widest)
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{first}\n{body}".encode(errors="replace")),
            sep=header.delimiter,
            header=None,
            names=range(header.widest),
            dtype=types,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )[1:]
    except pd.errors.ParserError as error:
        if match := re.search(r"in line (\d+), saw", str(error)):
            raise _too_wide(header.row + int(match[1]) - 1, width, source) from error
        match = re.search(r"starting at row (\d+)", str(error))
        raise InputError(
            f"Row {header.row + int(match[1])} of {source} opens a quote that is never closed. "
            "Close it or remove it."
            if match
            else f"Cannot split {source} into columns. {_SAVE_AS}"
        ) from error
    for k in spare:
        if (filled := frame[k].to_numpy() != "").any():
            raise _too_wide(header.row + int(filled.argmax()) + 1, width, source)
    return [np.asarray(frame[k], types[k]) for k in positions]


def _too_wide(row: int, width: int, source: str) -> InputError:
    return InputError(
        f"Row {row} of {source} has more fields than the header's {width}. Name every column, "
        "and put quotes around a value that holds the delimiter, such as a decimal comma."
    )
