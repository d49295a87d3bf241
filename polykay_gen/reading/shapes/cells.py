"""What every source gives: a header, and below it the cells as they were found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

from polykay_gen.reading.shapes.headers import Header
from polykay_gen.wording import quoted

Column: TypeAlias = NDArray[Any]
"""Numbers, objects or UTF-8 bytes. A frame's column of text may be one of pandas' own arrays."""

SHORT_TABLE = 20_000
"""In a table of at most this many rows, every cell of an unused column is read in full."""


@dataclass(frozen=True)
class Cells:
    """There is an array for every column, but one that is not used may be blank or cut short.

    `rows` has the number by which a user knows each row. Only a text file has a `delimiter`, and
    only a workbook has `lettered` columns and the positions of hidden rows or columns.
    `value_labels` has, by position, the labels that a file gives to some of a column's readings.
    """

    source: str
    header: Header
    columns: list[Column]
    rows: NDArray[Any]
    notes: Sequence[str] = ()
    delimiter: str | None = None
    lettered: bool = False
    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    value_labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)

    def place(self, row: int, column: int, text: str) -> str:
        """The start of a sentence about one cell."""
        cell = f" (cell {_letters(column)}{self.rows[row]})" if self.lettered else ""
        return (
            f"Row {self.rows[row]} of {self.source} has {quoted(text)} in column "
            f"{quoted(self.header.names[column])}{cell}"
        )


def _letters(column: int) -> str:
    """
    >>> _letters(0), _letters(27)
    ('A', 'AB')
    """
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
