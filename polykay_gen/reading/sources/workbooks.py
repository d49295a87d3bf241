"""The cells of a sheet of an xlsx, xls or ods workbook."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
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
from polykay_gen.reading.sources.workbook_xml import Span, read_details
from polykay_gen.wording import listed, quoted


def read_workbook(content: bytes, source: str, request: Request) -> Cells:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def head(title: str) -> list[list[str]]:
        rows = sheets[title].to_python(skip_empty_area=False, nrows=SEARCHED_ROWS + 20)
        return [header_cells(list(map(_as_typed, row))) for row in rows] or [[]]

    with _intact(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        titles = [page.name for page in pages]
        hidden = [page.name for page in pages if page.visible != SheetVisibleEnum.Visible]
        if request.options.sheet is None:
            offered = [title for title in titles if title not in hidden]
        else:
            offered, hidden = (
                [titles[find_name(request.options.sheet, titles, "sheet", source)]],
                [],
            )
        sheets = {title: book.get_sheet_by_name(title) for title in offered}
        heads = {title: head(title) for title in offered}
    unread = f" Hidden sheets ({listed(list(map(quoted, hidden)))}) are read only with --sheet."
    if not offered:
        raise InputError(f"{source} has no visible sheet.{unread * bool(hidden)}")
    title, row = _choose(heads, request, source)
    place = f"sheet {quoted(title)} of {source}"
    try:
        header = request.locate(heads[title], row, place)
    except InputError as error:
        error.args = (f"{error}{unread * bool(hidden)}",)
        raise

    with _intact(source):
        values, spans = read_details(content, title)
        spans += sheets[title].merged_cell_ranges or []
        grid = _grid(sheets[title].to_python(skip_empty_area=False), values, header.width)
    notes = [f"Read the sheet {quoted(title)}."] * (len(titles) > 1)
    if filled := _fill_merged(grid, spans, header):
        notes.append(f"Gave every row of a merged cell its label, in {listed(filled)}.")
    start = header.tiers.end
    columns = [grid[start:, k] for k in range(header.width)]
    rows = np.arange(start, len(grid)) + 1
    return Cells(place, _with_merged_levels(header, spans), columns, rows, notes, lettered=True)


@contextmanager
def _intact(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage fails in many ways, and a panic in Rust is no Exception
        raise InputError(
            f"{source} is damaged, is encrypted, or is not an xlsx, xls or ods workbook "
            f"({quoted(error, most=80)}). Save the table as CSV or xlsx."
        ) from error


def _choose(heads: dict[str, list[list[str]]], request: Request, source: str) -> tuple[str, int]:
    """The sheet with the table, and the row of its header."""
    best = {title: request.search(head) for title, head in heads.items()}
    title = max(best, key=lambda title: best[title][0])
    rivals = [other for other in best if best[other][0].complete]
    if not best[title][0].found and request.options.across:  # no name tells the sheets apart
        rivals = [other for other in best if best[other][0].cells > 1]
    if len(rivals) > 1:
        raise InputError(
            f"The sheets {listed(list(map(quoted, rivals)))} of {source} could each be the table. "
            "Choose one with --sheet."
        )
    return title, best[title][1]


def _as_typed(cell: object) -> object:
    """A workbook holds every number as a float, and a date is a time that happens to be 0:00."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell
    if type(cell) is datetime.date:
        return datetime.datetime.combine(cell, datetime.time())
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
    """Fill merged labels, and name their columns. A merged reading is still one reading."""
    filled = set()
    used = (grid != "").any(axis=1) if spans else np.zeros(0, bool)
    for (top, left), (bottom, right) in spans:
        if header.tiers.end <= top < len(grid):
            rows = top + np.flatnonzero(used[top : bottom + 1])
            for k in (k for k in header.texts if left <= k <= right):
                if grid[top, left] != "" and (len(rows) > 1 or k > left):
                    grid[rows, k] = grid[top, left]
                    filled.add(k)
    return [header.names[k] for k in sorted(filled)]


def _with_merged_levels(header: Header, spans: list[Span]) -> Header:
    """A heading that is merged across several columns of readings heads each of them."""
    if len(header.tiers.levels) != 1:
        return header
    names, levels = header.names.copy(), header.tiers.levels[0].copy()
    for (top, left), (_, right) in spans:
        if top == header.tiers.end - 1 and left in header.spread:
            for k in range(left, min(right + 1, header.width)):
                names[k], levels[k] = names[left], levels[left]
    return replace(header, names=names, tiers=header.tiers._replace(levels=[levels]))
