"""The used columns of a table on their way from cells to readings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.reading.shapes.cells import Cells, Column
from polykay_gen.reading.values.labels import Labels, read_labels


@dataclass(frozen=True)
class Records:
    """Columns of one length, each under its position in the header.

    Record i comes from row ``origin[i]`` of the cells. Once a wide table is stacked, its reading
    comes from the column ``stacked[i]``.
    """

    cells: Cells
    labels: dict[int, Labels]
    readings: dict[int, Column]
    origin: NDArray[np.intp]
    stacked: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, cells: Cells) -> "Records":
        header = cells.header
        labels = {k: read_labels(header.names[k], cells.columns[k]) for k in header.texts}
        readings = {k: cells.columns[k] for k in header.numbers}
        return cls(cells, labels, readings, np.arange(len(cells.rows)))

    def __len__(self) -> int:
        return len(self.origin)

    def take(self, rows: NDArray[Any]) -> "Records":
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            labels={k: column.take(rows) for k, column in self.labels.items()},
            readings={k: column[rows] for k, column in self.readings.items()},
            origin=self.origin[rows],
            stacked=None if self.stacked is None else self.stacked[rows],
        )

    def numbered(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The numbers by which a user knows the rows of these records, each once."""
        return np.asarray(self.cells.rows[pd.unique(self.origin[rows])])

    def place(self, column: int, record: int, text: str) -> str:
        """The start of a sentence about one cell."""
        if self.stacked is not None and column >= self.cells.header.width:
            column = self.stacked[record]
        return self.cells.place(self.origin[record], column, text)
