"""Rows of labels and readings, which come from a table or from the cells of padded arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from polykay_gen.lattice.structure import Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Labels


@dataclass(frozen=True)
class Rows:
    """`labels` has a column for each factor, and `columns` one for each array.

    `partners` has the second column of each factor that is read in pairs. It has the same levels
    as the first. `numbers` has each row's number in its file, or is None for the cells of arrays.
    """

    structure: Structure
    labels: Sequence[Labels]
    columns: Sequence[Floats]
    numbers: NDArray[np.generic] | None
    partners: Mapping[int, Labels] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0])

    @cached_property
    def layout(self) -> Layout:
        """With pairs, every row stands twice: with its first levels, and then with its second."""
        if not self.partners:
            return Layout(self.structure, self.labels)
        both = [
            replace(first, codes=np.concatenate([first.codes, self.partners.get(k, first).codes]))
            for k, first in enumerate(self.labels)
        ]
        return Layout(self.structure, both)

    def take(self, kept: NDArray[np.bool_]) -> "Rows":
        def taken(column: Labels) -> Labels:
            return replace(column, codes=column.codes[kept])

        return Rows(
            self.structure,
            list(map(taken, self.labels)),
            [column[kept] for column in self.columns],
            None if self.numbers is None else self.numbers[kept],
            {k: taken(column) for k, column in self.partners.items()},
        )

    def with_sorted(self, factors: set[int]) -> "Rows":
        """With the levels of these factors in natural order."""
        if not factors:
            return self
        labels = [c.sorted() if k in factors else c for k, c in enumerate(self.labels)]
        partners = {k: c.sorted() if k in factors else c for k, c in self.partners.items()}
        return replace(self, labels=labels, partners=partners)

    def cell(self, row: int, factors: Sequence[int]) -> str:
        """A row's levels of some factors, such as "task=t7"."""
        named = [f"{self.labels[k].name}={self.labels[k].text(row)}" for k in sorted(factors)]
        return named[0] if len(named) == 1 else f"({', '.join(named)})"
