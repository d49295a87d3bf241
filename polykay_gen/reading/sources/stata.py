"""Stata's dta files, through pandas."""

import io
import re
from datetime import datetime, timedelta
from typing import Any

from pandas.io.stata import StataReader

from polykay_gen.reading.sources.decoding import EVERY_BYTE, recoded, recoded_column
from polykay_gen.reading.sources.stored_columns import Conversion, StoredColumn
from polykay_gen.reading.sources.times import counted_from
from polykay_gen.reading.sources.typed_tables import TypedTable

_ORIGIN = datetime(1960, 1, 1)
_FIRST_WITH_UTF_8 = 118


def _months(step: int) -> Conversion:
    def convert(count: float) -> datetime:
        years, month = divmod(int(count) * step, 12)
        return datetime(_ORIGIN.year + years, month + 1, 1)

    return convert


def _weeks(count: float) -> datetime:
    years, week = divmod(int(count), 52)  # Every year has 52 weeks, of which the last is longer.
    return datetime(_ORIGIN.year + years, 1, 1) + timedelta(weeks=week)


# pandas would convert every column, and fail on one date that is out of its range.
_FORMATS: dict[str, Conversion] = {
    "tc": counted_from(_ORIGIN, milliseconds=1),
    "t?d": counted_from(_ORIGIN, days=1),
    "tw": _weeks,
    "tm": _months(1),
    "tq": _months(3),
    "th": _months(6),
    "ty": lambda year: datetime(int(year), 1, 1),
}


class _ByteReader(StataReader):
    """pandas has no public way to give an encoding."""

    def _set_encoding(self) -> None:
        self._encoding = EVERY_BYTE


def read_dta(content: bytes, encoding: str | None) -> dict[str, TypedTable]:
    if content.startswith(b"<") and b"</stata_dta>" not in content[-64:]:
        raise EOFError("its end is missing")
    opened = _ByteReader if encoding else StataReader
    reader: Any
    with opened(io.BytesIO(content), convert_dates=False, convert_categoricals=False) as reader:
        frame, label_sets = reader.read(), reader.value_labels()
        # Nor has it one to ask for a column's set of labels and format, or for the file's version.
        described = zip(frame.items(), reader._lbllist, reader._fmtlist)
        is_old = reader._format_version < _FIRST_WITH_UTF_8
    columns = []
    for (name, values), label_set, stated in described:
        convert = next((f for start, f in _FORMATS.items() if re.match(f"%?{start}", stated)), None)
        named = values.rename(recoded(name, encoding))
        column = StoredColumn(named, label_sets.get(label_set, {}), convert)
        columns.append(recoded_column(column, encoding))
    table = TypedTable.of(columns)
    if is_old and not encoding and not all(map(_is_ascii, columns)):
        note = "The file states no encoding, and was read as latin-1."
        table = table._replace(notes=[f"{note} Pass --encoding if its names look wrong."])
    return {"": table}


def _is_ascii(column: StoredColumn) -> bool:
    cells = column.values.unique().tolist() if column.values.dtype.kind == "O" else []
    texts = [column.values.name, *column.value_labels.values(), *cells]
    return all(str(text).isascii() for text in texts)
