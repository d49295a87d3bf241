"""The used columns of a table on their way from cells to readings."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.reading.shapes.cells import Cells, Column
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.values.labels import Labels, read_labels
from polykay_gen.reading.values.numerals import Numbers
from polykay_gen.wording import listed


@dataclass(frozen=True)
class Records:
    """Columns of one length, each under its position in the header.

    Record i comes from row ``origin[i]`` of the cells. Once a wide table is stacked, its reading
    comes from the column ``stacked[i]``. `numbers` replace `readings` once those are parsed.
    """

    cells: Cells
    labels: dict[int, Labels]
    readings: dict[int, Column]
    origin: NDArray[np.intp]
    stacked: NDArray[np.intp] | None = None
    numbers: tuple[Numbers, ...] = ()

    @classmethod
    def of(cls, cells: Cells) -> "Records":
        header = cells.header
        labels = {k: read_labels(header.names[k], cells.columns[k]) for k in header.texts}
        readings = {k: cells.columns[k] for k in header.numbers}
        return cls(cells, labels, readings, np.arange(len(cells.rows)))

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def header(self) -> Header:
        return self.cells.header

    @property
    def values(self) -> NDArray[np.float64]:
        """The first response. If there is none, every value is missing."""
        return self.numbers[0].values if self.numbers else np.full(len(self), np.nan)

    @property
    def absent(self) -> NDArray[np.bool_]:
        """The records that lack a response."""
        return self.any_of(np.isnan(own.values) for own in self.numbers)

    def codes(self, columns: list[int]) -> list[NDArray[np.intp]]:
        return [self.labels[k].codes for k in columns]

    def any_of(self, masks: Iterable[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        return reduce(np.logical_or, masks, np.zeros(len(self), bool))

    def take(self, rows: NDArray[Any]) -> "Records":
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            labels={k: column.take(rows) for k, column in self.labels.items()},
            readings={k: column[rows] for k, column in self.readings.items()},
            origin=self.origin[rows],
            stacked=None if self.stacked is None else self.stacked[rows],
            numbers=tuple(own.take(rows) for own in self.numbers),
        )

    def named(self, rows: NDArray[Any]) -> str:
        """The rows of these records as a user knows them, such as "rows 4 and 7"."""
        numbers = self.cells.rows[pd.unique(self.origin[rows])]
        return f"row{'s' * (len(numbers) != 1)} {listed(numbers)}"

    def place(self, column: int, record: int, text: str) -> str:
        """The start of a sentence about one cell."""
        if self.stacked is not None and column >= self.header.width:
            column = self.stacked[record]
        return self.cells.place(self.origin[record], column, text)
