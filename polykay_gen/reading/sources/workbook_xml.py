"""What calamine leaves out of a sheet, taken from the workbook's XML.

It reads an error, and a formula with no stored value, as an empty cell. It rounds long integers,
and knows no merged cells in ods.
"""

import io
import posixpath
import re
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree
from zipfile import ZipFile

from polykay_gen.reading.values.vocabulary import UNCOMPUTED

Position: TypeAlias = tuple[int, int]
Span: TypeAlias = tuple[Position, Position]
"""The first and the last cell of a merged range."""

_XLSX_SIGNS = re.compile(rb"""t=["']e["']|[<:]f[ >/]|v>-?\d{16}""")
_ODS_SIGNS = re.compile(rb"-spanned=|:formula=")


class Details(NamedTuple):
    values: dict[Position, object]
    spans: list[Span]


def read_details(content: bytes, title: str) -> Details:
    if content.startswith(b"PK"):
        with ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return Details(_from_xlsx(archive, title), [])
            if "content.xml" in archive.namelist():
                return _from_ods(archive.read("content.xml"), title)
    return Details({}, [])


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _from_xlsx(archive: ZipFile, title: str) -> dict[Position, object]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(s for s in book.iterfind(".//{*}sheet") if s.get("name") == title)
    link = next(link for link in links if link.get("Id") == _attributes(sheet)["id"])
    xml = archive.read(posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:])
    if not _XLSX_SIGNS.search(xml):
        return {}

    values: dict[Position, object] = {}
    results: dict[Position, str] = {}
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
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
    return values


def _column(reference: str) -> int:
    """
    >>> _column("A8"), _column("AB12")
    (0, 27)
    """
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _from_ods(xml: bytes, title: str) -> Details:
    details = Details({}, [])
    if not _ODS_SIGNS.search(xml):
        return details
    tables = ElementTree.fromstring(xml).iterfind(".//{*}table")
    table = next(table for table in tables if _attributes(table).get("name") == title)
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        column = 0
        for cell in line:
            own, text = _attributes(cell), "".join(cell.itertext()).strip()
            down, right = (int(own.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * right > 1:
                details.spans.append(((row, column), (row + down - 1, column + right - 1)))
            if "formula" in own and text.startswith(("#", "Err:")):
                details.values[row, column] = text if text[0] == "#" else "#ERROR!"
            elif "formula" in own and "value-type" not in own and not len(cell):
                details.values[row, column] = UNCOMPUTED
            column += int(own.get("number-columns-repeated", 1))
        row += int(_attributes(line).get("number-rows-repeated", 1))
    return details
