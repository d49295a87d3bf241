"""What calamine leaves out of a sheet, taken from the workbook's XML.

calamine reads an error, and a formula with no stored value, as an empty cell. It rounds long
integers. It reports neither hidden rows and columns, nor the merged cells of ods.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree
from zipfile import ZipFile

from polykay_gen.errors import InputError
from polykay_gen.reading.sources.failures import check_expansion
from polykay_gen.reading.values.vocabulary import UNCOMPUTED

Position: TypeAlias = tuple[int, int]
Span: TypeAlias = tuple[Position, Position]
"""The first and the last cell of a merged range."""

_XLSX_SIGNS = re.compile(rb"""t=["']e["']|[<:]f[ >/]|v>-?\d{16}|hidden=["'][1t]""")
_ODS_SIGNS = re.compile(rb"-spanned=|:formula=|:visibility=")


class Details(NamedTuple):
    """`values` replace calamine's. Rows and columns are numbered from 0."""

    values: dict[Position, object]
    spans: list[Span]
    hidden_rows: list[range]
    hidden_columns: list[range]


def check_archive(content: bytes, source: str) -> None:
    """xlsx and ods files are zip archives, to which the limit on expansion applies."""
    if content.startswith(b"PK"):
        with ZipFile(io.BytesIO(content)) as archive:
            check_expansion(sum(member.file_size for member in archive.infolist()))
            if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
                raise InputError(
                    f"{source} is a zip archive, but not an xlsx or ods workbook. Unpack the "
                    "table, or compress it with gzip."
                )


def read_details(content: bytes, title: str) -> Details:
    details = Details({}, [], [], [])
    if content.startswith(b"PK"):
        with ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                _add_from_xlsx(details, archive, title)
            elif "content.xml" in archive.namelist():
                _add_from_ods(details, archive.read("content.xml"), title)
    return details


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _add_from_xlsx(details: Details, archive: ZipFile, title: str) -> None:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == title)
    link = next(link for link in links if link.get("Id") == _attributes(sheet)["id"])
    xml = archive.read(posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:])
    if not _XLSX_SIGNS.search(xml):
        return

    values = details.values
    results: dict[Position, str] = {}
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        hidden = element.get("hidden") in ("1", "true")
        if hidden and _local(element.tag) == "col":
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            details.hidden_columns.append(range(first - 1, last))
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if hidden:
            details.hidden_rows.append(range(row, row + 1))
        for cell in element:
            column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
            parts = {_local(part.tag): part.text or "" for part in cell}
            kind, value = cell.get("t", "n"), parts.get("v", "")
            if "f" in parts:
                results[row, column] = value
            stored = value or "is" in parts or (kind == "str" and "v" in parts)
            if "f" in parts and not stored:
                values[row, column] = UNCOMPUTED
            elif kind == "e":
                values[row, column] = value
            elif kind == "n" and re.fullmatch(r"-?\d{16,99}", value):
                values[row, column] = int(value)
        element.clear()
    # XlsxWriter stores 0 for every formula, and asks that they be computed on opening.
    stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    if stale and set(results.values()) == {"0"}:
        values |= dict.fromkeys(results, UNCOMPUTED)


def _column(reference: str) -> int:
    """
    >>> _column("A8"), _column("AB12")
    (0, 27)
    """
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _add_from_ods(details: Details, xml: bytes, title: str) -> None:
    if not _ODS_SIGNS.search(xml):
        return
    tables = ElementTree.fromstring(xml).iterfind(".//{*}table")
    table = next(table for table in tables if _attributes(table).get("name") == title)
    details.hidden_rows.extend(_hidden(table, "row"))
    details.hidden_columns.extend(_hidden(table, "column"))
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        column = 0
        for cell in line:
            own, text = _attributes(cell), "".join(cell.itertext()).strip()
            spanned = (int(own.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            down, right = (max(1, count) for count in spanned)  # pandas writes 0 for 1.
            if down * right > 1:
                details.spans.append(((row, column), (row + down - 1, column + right - 1)))
            if "formula" in own and text.startswith(("#", "Err:")):
                details.values[row, column] = text if text[0] == "#" else "#ERROR!"
            elif "formula" in own and "value-type" not in own and not len(cell):
                details.values[row, column] = UNCOMPUTED
            column += int(own.get("number-columns-repeated", 1))
        row += int(_attributes(line).get("number-rows-repeated", 1))


def _hidden(table: ElementTree.Element, kind: str) -> Iterator[range]:
    """The numbers of the hidden rows, or columns, of an ods sheet."""
    first = 0
    for line in map(_attributes, table.iterfind(f".//{{*}}table-{kind}")):
        count = int(line.get(f"number-{kind}s-repeated", 1))
        if line.get("visibility", "visible") != "visible":
            yield range(first, first + count)
        first += count
