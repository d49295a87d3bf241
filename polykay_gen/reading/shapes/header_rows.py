"""The header of a wide table: one row for each factor whose levels head the columns."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias

from polykay_gen.errors import InputError
from polykay_gen.reading.options import joined
from polykay_gen.reading.values.labels import folded
from polykay_gen.reading.values.numerals import is_number
from polykay_gen.wording import counted, quoted

Head: TypeAlias = Sequence[list[str]]
"""The first rows of a source, as text."""


def first_full_row(head: Head) -> int:
    """The first row that is more than half as wide as the table, and so is not a title."""
    reaches = [max((k + 1 for k, cell in enumerate(row) if cell), default=0) for row in head]
    widest = max(reaches, default=0)
    filled = [sum(map(bool, row)) for row in head]
    full = (k for k, reach in enumerate(reaches) if 2 * reach > widest and filled[k] >= 2)
    return next(full, 0)


def read_header_rows(
    head: Head, row: int, named: list[int], across: list[str], source: str
) -> tuple[list[str], list[list[str]], int, list[list[str]]]:
    """The `names`, `rows`, `end` and `levels` of a wide table's `Header`.

    The columns `named` have their names in `row`, which may be any of the header rows. It may also
    stand alone below them, as pandas writes it.
    """
    width = max(map(len, head[max(0, row - len(across)) : row + len(across) + 1]))
    rows = [[*cells, *[""] * width][:width] for cells in head]
    others = [k for k in range(width) if k not in named]
    last = row if named else row + len(across) - 1
    while named and last + 1 < len(rows):
        upper, lower, top = rows[last], rows[last + 1], last + 1 - len(across)
        too_few = top < 0 or not any(rows[top][k] for k in others)
        nameless = all(lower[k] in ("", upper[k]) for k in named)
        if not (nameless and any(lower) and (too_few or _divides(upper, lower, others))):
            break
        last += 1
    end = last + 1
    if last < len(rows) and not any(rows[last][k] for k in others):
        last -= 1
    first = last + 1 - len(across)
    if first < 0 or last >= len(rows) or not any(rows[first][k] for k in others):
        raise InputError(
            f"--wide {joined(across)} needs {counted(len(across), 'header row')} above the "
            f"readings, and {source} has fewer. Give one name for each header row."
        )
    if not named and end < len(rows) and _divides(rows[last], rows[end], others):
        raise _another_header_row(source)
    lowest = [rows[last][k] if k in others else "" for k in range(width)]
    levels = [*(_spanning(upper, lowest) for upper in rows[first:last]), lowest]
    names = [" ".join(filter(None, parts)) for parts in zip(*levels)]
    # Merged cells leave the lowest row empty, and the column's name in a higher one.
    names = [name if lowest[k] else rows[row][k] or rows[first][k] for k, name in enumerate(names)]
    heads = [name for name in names if name]
    if first and len(set(heads)) < len(heads) and sum(bool(rows[first - 1][k]) for k in others) > 1:
        raise _another_header_row(source)
    for factor in across:
        if folded(factor) in map(folded, names):
            raise InputError(
                f"There is already a column {quoted(factor)} in {source}. --wide names the "
                "factor whose levels head the columns, so give another name, or leave it out."
            )
    return names, rows[min(first, row) : end], end, levels


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the numbers among these cells could number columns: 1, 2, 3, perhaps restarting.

    >>> counts_up(["1", "2", "1", "2", "Mean"]), counts_up(["7", "8", "6"])
    (True, False)
    """
    texts = [cell for cell in cells if is_number(cell)]
    if not all(text.isdecimal() and len(text) < 9 for text in texts):
        return False
    numbers = list(map(int, texts))
    steps = pairwise(numbers)
    return numbers[:2] in ([], [1, 2]) and all(new in (1, old + 1) for old, new in steps)


def _divides(upper: list[str], lower: list[str], others: list[int]) -> bool:
    """Whether a row splits the headings above it, and is neither units nor the first readings."""
    below = [k for k in others if lower[k]]
    cells, headings = [lower[k] for k in below], [upper[k] for k in below]
    spans = "" in headings or len(set(headings)) < len(headings)
    return spans and len(set(cells)) > 1 and counts_up(cells)


def _another_header_row(source: str) -> InputError:
    return InputError(
        f"The headers of {source} repeat, beside another header row. Give a factor for each row, "
        "from the top, as in --wide operator,trial."
    )


def _spanning(upper: list[str], lowest: list[str]) -> list[str]:
    """A heading also covers the blanks to its right."""
    cells = [cell if below else "" for cell, below in zip(upper, lowest)]
    return list(accumulate(cells, lambda left, cell: cell or left, initial=""))[1:]
