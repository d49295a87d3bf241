"""The cells of a sheet of an xlsx, xls or ods workbook."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Cells
from polykay_gen.reading.shapes.headers import (
    SEARCHED_ROWS,
    Header,
    Request,
    find_name,
    header_cells,
)
from polykay_gen.reading.sources.failures import failing_clearly
from polykay_gen.reading.sources.workbook_xml import Span, check_archive, read_details
from polykay_gen.wording import listed, quoted

_KIND = "xlsx, xls or ods workbook"


def read_workbook(content: bytes, source: str, request: Request) -> Cells:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def head(title: str) -> list[list[str]]:
        rows = sheets[title].to_python(skip_empty_area=False, nrows=SEARCHED_ROWS + 20)
        return [header_cells(list(map(_as_typed, row))) for row in rows] or [[]]

    with failing_clearly(source, _KIND):
        check_archive(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        titles = [page.name for page in pages]
        hidden = [page.name for page in pages if page.visible != SheetVisibleEnum.Visible]
        if request.options.sheet is None:
            offered = [title for title in titles if title not in hidden]
        else:
            offered = [titles[find_name(request.options.sheet, titles, "sheet", source)]]
            hidden = []
        sheets = {title: book.get_sheet_by_name(title) for title in offered}
        heads = {title: head(title) for title in offered}
    unread = f" Hidden sheets ({listed(list(map(quoted, hidden)))}) are read only with --sheet."
    if not offered:
        raise InputError(f"{source} has no visible sheet.{unread * bool(hidden)}")
    title, row = request.choose_table(heads, "sheet", source)
    place = f"sheet {quoted(title)} of {source}"
    try:
        header = request.locate(heads[title], row, place)
    except InputError as error:
        error.args = (f"{error}{unread * bool(hidden)}",)
        raise

    with failing_clearly(source, _KIND):
        values, spans, hidden_rows, hidden_columns = read_details(content, title)
        spans += sheets[title].merged_cell_ranges or []
        grid = _grid(sheets[title].to_python(skip_empty_area=False), values, header.width)
    notes = [f"Read the sheet {quoted(title)}."] * (len(titles) > 1)
    notes += _fill_merged(grid, spans, header)
    start = header.end
    columns = [grid[start:, k] for k in range(header.width)]
    rows = np.arange(start, len(grid)) + 1
    header = _with_merged_levels(header, spans)
    return Cells(
        place,
        header,
        columns,
        rows,
        notes,
        lettered=True,
        hidden_rows=[k - start for k in _within(hidden_rows, start, len(grid))],
        hidden_columns=_within(hidden_columns, 0, header.width),
    )


def _within(ranges: list[range], start: int, stop: int) -> list[int]:
    """A sheet may hide a million empty rows, so only those of the table are listed."""
    return [k for own in ranges for k in range(max(own.start, start), min(own.stop, stop))]


def _as_typed(cell: object) -> object:
    """A workbook holds every number as a float. Give back a whole number as it was typed."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return int(cell)
    return cell


def _grid(rows: list[list[Any]], values: dict[tuple[int, int], object], width: int) -> NDArray[Any]:
    height = max([len(rows), *(row + 1 for row, _ in values)])
    grid = np.full((height, width), "", object)
    found = np.frompyfunc(_as_typed, 1, 1)(np.array(rows, object)[:, :width])
    grid[: found.shape[0], : found.shape[1]] = found
    for (row, column), value in values.items():
        if column < width:
            grid[row, column] = value
    return grid


def _fill_merged(grid: NDArray[Any], spans: list[Span], header: Header) -> list[str]:
    """Give every row of a merged cell its label, and return notes that say so.

    A merged reading is still one reading. A span ends at the next cell that has another label,
    because pandas writes spans that are too long in ods.
    """
    filled, overlapped = set(), set()
    used = (grid != "").any(axis=1) if spans else np.zeros(0, bool)
    # From the bottom up, so that no label which was filled in is taken for the start of a span.
    for (top, left), (bottom, right) in sorted(spans, reverse=True):
        if not (header.end <= top < len(grid) and left < header.width):
            continue
        label, rows = grid[top, left], top + np.flatnonzero(used[top : bottom + 1])
        for k in (k for k in header.texts if left <= k <= right and label != ""):
            free = np.logical_and.accumulate((grid[rows, k] == "") | (grid[rows, k] == label))
            grid[rows[free], k] = label
            if free.sum() > (k == left):
                filled.add(header.names[k])
            if not free.all():
                overlapped.add(header.names[k])
    notes = {
        "Gave every row of a merged cell its label, in {}.": filled,
        "Some merged cells in {} cover other labels. Those labels were kept.": overlapped,
    }
    return [note.format(listed(sorted(names))) for note, names in notes.items() if names]


def _with_merged_levels(header: Header, spans: list[Span]) -> Header:
    """Give a heading that is merged across several columns of readings to each of them."""
    if len(header.levels) != 1:
        return header
    names, levels = header.names.copy(), header.levels[0].copy()
    for (top, left), (_, right) in spans:
        if top == header.end - 1 and left in header.spread:
            for k in range(left + 1, min(right + 1, header.width)):
                if header.names[k] not in ("", names[left]):
                    break
                names[k], levels[k] = names[left], levels[left]
    return replace(header, names=names, levels=[levels])
