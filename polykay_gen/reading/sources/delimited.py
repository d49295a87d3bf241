"""The cells of delimited text."""

import csv
import io
import re
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import SHORT_TABLE, Cells, Column
from polykay_gen.reading.shapes.headers import SEARCHED_ROWS, Fit, Header, Request, header_cells
from polykay_gen.reading.sources.decoding import CODE_PAGES, decodings
from polykay_gen.reading.sources.ragged_lines import Body, split_records
from polykay_gen.reading.values.vocabulary import UNIT_HEADERS, start_like_summaries

_DELIMITERS = ",;\t| "
_HEAD_CHARACTERS = 1 << 22
_NUMERAL = np.dtype("S32")  # pandas reads bytes three times as fast as strings
_CODE = np.dtype("S8")  # a short label, which is then compared as one integer
_PREFIX = np.dtype("S2")  # enough of an unused column to see that it has no summary word
# Reading in pieces is faster. Before 3.1, pandas misses a surplus field in a piece's first row.
_IN_PIECES = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)


class _Split(NamedTuple):
    """The first rows as one delimiter splits them, and the character at which each ends."""

    fit: Fit
    row: int
    head: list[list[str]]
    ends: list[int]
    delimiter: str


def read_text(content: bytes, source: str, request: Request) -> Cells:
    split, text, notes = _decode(content, source, request)
    try:
        header = request.locate(split.head, split.row, source)
    except InputError as error:
        error.args = (" ".join([str(error), *notes]),)
        raise
    start = header.end
    body = Body(text[split.ends[start - 1] :], split.delimiter, header, source)
    lines = body.text.count("\n") + (not body.text.endswith("\n"))

    types = _types(split, body, long=lines > SHORT_TABLE)
    columns = _parse(body, types)
    if wider := _cut_short(columns, header):
        columns = _parse(body, types | wider)
    if len(columns[0]) < lines:
        body.check_quotes()
    else:
        notes += body.check_short_rows(columns)
    rows = np.arange(len(columns[0])) + start + 1
    return Cells(source, header, columns, rows, notes, split.delimiter)


def _types(split: _Split, body: Body, long: bool) -> dict[int, Any]:
    """How much to read of each field. A long table's first and last rows show what is enough."""
    header, first = body.header, split.head[body.header.end :]
    types: dict[int, Any] = dict.fromkeys(range(max([header.width, *map(len, first)])), _NUMERAL)
    types |= dict.fromkeys(header.texts, object)
    last = [line.split(body.delimiter) for line in body.text[-2000:].split("\n")[1:]]
    for k, cells in enumerate(zip_longest(*first, *last, fillvalue="") if long else ()):
        seen = np.array([cell.strip(' "').encode(errors="replace") for cell in set(cells)])
        if k in header.texts:
            types[k] = _CODE if seen.itemsize < _CODE.itemsize - 1 else object
        elif k < header.width and k not in header.numbers:
            units = header.names[k].lower() in UNIT_HEADERS
            types[k] = _NUMERAL if units or start_like_summaries(seen).any() else _PREFIX
    return types


def _cut_short(columns: list[Column], header: Header) -> dict[int, Any]:
    """A wider type for each column that turns out to need one."""
    wider: dict[int, Any] = {}
    for k, column in enumerate(columns):
        if column.dtype == _PREFIX and start_like_summaries(column).any():
            wider[k] = _NUMERAL
        elif column.dtype.kind == "S" and k in header.numbers + header.texts:
            size = column.itemsize
            if np.ascontiguousarray(column).view("u1")[size - 1 :: size].any():
                wider[k] = object
    return wider


def _decode(content: bytes, source: str, request: Request) -> tuple[_Split, str, list[str]]:
    """The text in the first encoding that shows every name, or else in the likeliest."""
    best: tuple[_Split, str, str] | None = None
    for encoding, text in decodings(content, source, request.options.encoding):
        split = _find_header(text, request)
        if split is None:
            raise InputError(f"There is no table in {source}. It needs a header and rows of data.")
        if best is None or split.fit.found > best[0].fit.found or split.fit.complete:
            best = split, encoding, text
        if split.fit.complete:
            break
    assert best is not None
    split, encoding, text = best
    if encoding not in CODE_PAGES or request.options.encoding:
        return split, text, []
    guess = f"The file is not UTF-8 and was read as {encoding}."
    return split, text, [f"{guess} Pass --encoding if its names look wrong."]


def _find_header(text: str, request: Request) -> _Split | None:
    lines = list(islice(io.StringIO(text[:_HEAD_CHARACTERS]), 2 * SEARCHED_ROWS))
    ends = np.cumsum(list(map(len, lines))).tolist()
    split_otherwise = sum(";" in line or "\t" in line for line in lines)
    best = None
    for delimiter in request.options.delimiter or _DELIMITERS:
        records = list(split_records(lines, delimiter))
        head = [header_cells(fields) for fields, _ in records]
        fit, row = request.search(head)
        # Spaces split a title into many cells, and commas split decimals.
        if delimiter == " " and best and best.fit.cells > 1:
            # They also split a name, such as "Essay ID", into a word that may be asked for.
            splits_names = _is_even(best.head, best.row) and not _is_even(head, row)
            if fit.complete <= best.fit.complete or (splits_names and best.row == row):
                continue
        if delimiter == "," and not fit.found and 2 * split_otherwise > len(lines):
            fit = fit._replace(cells=1)
        if fit.cells and (best is None or fit > best.fit):
            best = _Split(fit, row, head, [ends[used - 1] for _, used in records], delimiter)
        if best and best.fit.complete and best.fit.cells > 1 and not request.options.across:
            break
    return best


def _is_even(head: list[list[str]], row: int) -> bool:
    """Whether the header and the row below it have equally many cells."""
    return len(set(map(len, head[row : row + 2]))) == 1


def _parse(body: Body, types: dict[int, Any]) -> list[Column]:
    """Every field is split, since `usecols` would pass over a row with too many of them."""
    # A first row of the full width keeps pandas from taking surplus fields for an index.
    first = body.delimiter.join("-" * len(types))
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{first}\n{body.text}".encode(errors="replace")),
            sep=body.delimiter,
            header=None,
            names=range(len(types)),
            dtype=types,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            quoting=csv.QUOTE_NONE if body.quotes_are_dittos() else csv.QUOTE_MINIMAL,
            low_memory=_IN_PIECES,
        )[1:]
    except pd.errors.ParserError as error:
        body.check_quotes()
        if match := re.search(r"in line (\d+), saw", str(error)):
            raise _too_wide(int(match[1]) - 2, body.header, body.source) from error
        match = re.search(r"starting at row (\d+)", str(error))
        raise InputError(
            f"Row {body.header.end + int(match[1])} of {body.source} opens a "
            "quote that is never closed. Close it or remove it."
            if match
            else f"Cannot split {body.source} into columns. Save it as CSV or xlsx."
        ) from error
    columns = [np.asarray(frame[k], types[k]) for k in range(len(types))]
    for surplus in columns[body.header.width :]:
        if (filled := surplus != b"").any():
            raise _too_wide(int(filled.argmax()), body.header, body.source)
    return columns[: body.header.width]


def _too_wide(row: int, header: Header, source: str) -> InputError:
    return InputError(
        f"Row {header.end + row + 1} of {source} has more fields than the header's "
        f"{header.width}. Name every column, and put quotes around a value that holds the "
        "delimiter, such as a decimal comma."
    )
