"""SPSS and SAS files, through pyreadstat, which reads declared missing values as missing."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from polykay_gen.reading.sources.decoding import EVERY_BYTE, recoded, recoded_column
from polykay_gen.reading.sources.failures import Unreadable, check_expansion
from polykay_gen.reading.sources.stored_columns import Conversion, StoredColumn
from polykay_gen.reading.sources.times import counted_from, elapsed
from polykay_gen.reading.sources.typed_tables import Content, TypedTable

_CARD = 80  # A transport file is a sequence of lines of this many bytes.

# The formats of dates and times. pyreadstat's own conversion would wrap times at 24 hours.
_SPSS_FORMATS = {
    "[AEJS]?DATE|DATETIME|YMDHMS": counted_from(datetime(1582, 10, 14), seconds=1),
    "D?TIME": elapsed,
}
_SAS_FORMATS = {
    "DATE|WEEKDAT[EX]|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|(IS|E|B)8601DA": counted_from(
        datetime(1960, 1, 1), days=1
    ),
    "DATETIME|DTDATE|DATEAMPM|MDYAMPM|(IS|E|B)8601D[TN]": counted_from(
        datetime(1960, 1, 1), seconds=1
    ),
    "TIME|HHMM|TOD|TIMEAMPM|(IS|E|B)8601TM": elapsed,
}


def read_sav(content: bytes, encoding: str | None) -> dict[str, TypedTable]:
    import pyreadstat

    return {"": _File(pyreadstat.read_sav, content, encoding).table(_SPSS_FORMATS)}


def read_sas7bdat(content: bytes, encoding: str | None) -> dict[str, TypedTable]:
    import pyreadstat

    return {"": _File(pyreadstat.read_sas7bdat, content, encoding).table(_SAS_FORMATS)}


def read_xpt(content: bytes, encoding: str | None) -> dict[str, TypedTable]:
    """pyreadstat takes one table, so each is given to it alone, below the file's header."""
    import pyreadstat

    starts = [match.start() for match in re.finditer(rb"HEADER RECORD\*{7}MEMB", content)]
    if not starts or len(content) % _CARD:
        raise EOFError("its end is missing")
    tables = {}
    for start, end in pairwise([*starts, len(content)]):
        member = content[start:end]
        file = _File(pyreadstat.read_xport, content[: starts[0]] + member, encoding)
        widths = file.stated.variable_storage_width
        first, _ = file.read(usecols=file.stated.column_names[:1], encoding=EVERY_BYTE)
        _check_rows(member, len(first), sum(widths.values()))
        tables[recoded(file.stated.table_name or "", encoding)] = file.table(_SAS_FORMATS)
    return tables


def _check_rows(member: bytes, count: int, width: int) -> None:
    """Only spaces may follow the rows that were read. Version 8 may also state their number."""
    start = member.index(b"HEADER RECORD*******OBS")
    line, rows = member[start : start + _CARD], member[start + _CARD :]
    stated = re.search(rb"OBSV8.*!+ *(\d{1,15})\s", line)
    if rows[count * width :].strip() or (stated and count < int(stated[1])):
        raise EOFError("its last rows are missing")


class _File:
    """Python decodes a given encoding, because pyreadstat knows encodings by other names."""

    def __init__(self, reader: Callable[..., Any], content: bytes, encoding: str | None) -> None:
        self.reader, self.content, self.encoding = reader, content, encoding
        _, self.stated = self.read(metadataonly=True)

    def read(self, **options: Any) -> Any:
        options.setdefault("encoding", EVERY_BYTE if self.encoding else None)
        try:
            return self.reader(
                io.BytesIO(self.content), disable_datetime_conversion=True, **options
            )
        except Exception as error:
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                raise Unreadable(
                    "has text that is not in the encoding which the file states. Name the right "
                    "one, as in --encoding cp1252."
                ) from error
            raise

    def table(self, formats: Mapping[str, Conversion]) -> TypedTable:
        stated, names = self.stated, self.stated.column_names
        conversions = [_conversion(stated.original_variable_types[n], formats) for n in names]

        def load(positions: Sequence[int], rows: int | None) -> list[StoredColumn]:
            wanted = [names[k] for k in positions]
            width = sum(stated.variable_storage_width[name] for name in wanted)
            check_expansion((rows or stated.number_rows or 0) * width)
            frame, _ = self.read(usecols=wanted, row_limit=rows or 0)
            labels = stated.variable_value_labels
            columns = (
                StoredColumn(frame[names[k]], labels.get(names[k], {}), conversions[k])
                for k in positions
            )
            return [recoded_column(column, self.encoding) for column in columns]

        def content(name: str, conversion: Conversion | None) -> Content:
            is_string = stated.readstat_variable_types[name] == "string"
            if is_string or name in stated.variable_value_labels:
                return Content.TEXT
            return Content.OTHER if conversion else Content.NUMBERS

        shown = [recoded(name, self.encoding) for name in names]
        return TypedTable(shown, list(map(content, names, conversions)), load)


def _conversion(stated: str | None, formats: Mapping[str, Conversion]) -> Conversion | None:
    """A format's name may be followed by a width and decimals, as in TIME11.2."""
    found = (f for names, f in formats.items() if re.fullmatch(rf"({names})[\d.]*", stated or ""))
    return next(found, None)
