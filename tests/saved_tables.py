"""Save rows of cells in each kind of file or frame, and list what the reader makes of one."""

import csv
from decimal import Decimal

import openpyxl
import pandas as pd
import polars
import pyarrow
import xlwt
from odf import opendocument, table, text

from polykay_gen.reading.table import ReadOptions, read_table


def delimited(path, rows, delimiter=",", mark=".", encoding="utf-8"):
    def spell(cell):
        return str(cell).replace(".", mark) if isinstance(cell, float) else cell

    with open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows([map(spell, row) for row in rows])
    return path


def xlsx(path, rows, merged=()):
    """Each of `merged` is a first and a last row, then a first and a last column, from 0."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)
    return path


def xls(path, rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for span in merged:
        sheet.merge(*span)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if cell != "":
                sheet.write(r, c, cell)
    book.save(path)
    return path


def ods(path, rows, merged=()):
    """A cell may also be a dict of its attributes, with its "text"."""
    spans = {
        (top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged
    }
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for r, row in enumerate(rows):
        sheet.addElement(line := table.TableRow())
        for c, cell in enumerate(row):
            if isinstance(cell, dict):
                own = dict(cell)
            elif isinstance(cell, str):
                own = {"valuetype": "string", "text": cell} if cell else {}
            else:
                own = {"valuetype": "float", "value": cell}
            own |= zip(["numberrowsspanned", "numbercolumnsspanned"], spans.get((r, c), ()))
            shown = own.pop("text", None)
            line.addElement(element := table.TableCell(**own))
            if shown:
                element.addElement(text.P(text=shown))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def frame(library, header, rows):
    columns = {}
    for name, cells in zip(header, zip(*rows)):
        kinds = {type(cell) for cell in cells if cell != ""}
        columns[name] = [None if c == "" else str(c) if len(kinds) > 1 else c for c in cells]
    if library == "pandas":
        return pd.DataFrame(columns).convert_dtypes()
    return polars.DataFrame(columns) if library == "polars" else pyarrow.table(columns)


def readings(table):
    """Each reading as its labels and its value, in a fixed order."""
    (response,) = table.responses
    labels = [[column.levels[code] for code in column.codes] for column in table.labels]
    values = [round(float(response.offset + Decimal(v)), 9) for v in response.values.tolist()]
    return sorted(zip(*labels, values))


def read_lines(folder, lines, labels="g", response="y", by=None, **options):
    """Read a text file. Its lines, and the names of `labels`, are given with spaces between."""
    path = folder / "table.csv"
    path.write_text(lines if "\n" in lines else lines.replace(" ", "\n"), encoding="utf-8")
    return read_table(path, labels.split(), response.split(), ReadOptions(**options), by)
