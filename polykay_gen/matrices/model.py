"""The effects of a linear model: their matrices, their columns' labels and their formulas."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.codes import (
    Codes,
    Matrix,
    class_count,
    combine,
    indicator,
    representatives,
)
from polykay_gen.matrices.formulas import Formulas, list_effects
from polykay_gen.matrices.grid import Grid, check_listable

SHOWN_COUNTS = 64
"""The most cell counts that a report lists."""


class Model:
    """A structure's effects with their formulas and, where there is a grid, their columns.

    `arguments` are those of the command that makes this model, for the headers of files.
    """

    def __init__(
        self,
        structure: Structure,
        grid: Grid | None = None,
        *,
        replicates: int | None = None,
        keep_empty: bool = False,
        rows: NDArray[Any] | None = None,
        arguments: Sequence[str] = (),
    ) -> None:
        self.structure = structure
        self.effects = list_effects(structure)
        self.factors = tuple(range(len(structure)))
        self.keep_empty = keep_empty
        self.arguments = list(arguments)
        self.known = grid
        self._rows = rows
        if grid is None:
            self.formulas = Formulas(structure, None, replicates)
            return
        if keep_empty:
            check_listable(self.grid_cells, "cells, filled or empty", "Leave out --keep-empty")
        filled = np.bincount(grid.cells)
        balanced = len(filled) == self.grid_cells and filled.min() == filled.max()
        replicates = int(filled[0]) if balanced and self.in_order else None
        self.formulas = Formulas(structure, grid.levels, replicates)

    @property
    def grid(self) -> Grid:
        if self.known is None:
            raise InputError(
                "With symbolic numbers of levels there are formulas but no matrices. "
                "Give the levels, or a table of data."
            )
        return self.known

    @property
    def rows(self) -> NDArray[Any]:
        return np.arange(1, len(self.grid) + 1) if self._rows is None else self._rows

    @property
    def grid_cells(self) -> int:
        return self.grid.grid_size(self.factors)

    @cached_property
    def in_order(self) -> bool:
        return self.known is None or bool((np.diff(self.known.cells) >= 0).all())

    def shape(self, stratum: Stratum) -> tuple[int, int]:
        if self.keep_empty:
            return len(self.grid), self.grid.grid_size(stratum)
        return len(self.grid), class_count(self._cell_columns(stratum))

    def column_codes(self, stratum: Stratum) -> Codes:
        """For each row of an effect's matrix, the column that holds its 1."""
        if self.keep_empty:
            return self.grid.grid_index(stratum)
        return self._cell_columns(stratum)[self.grid.cells]

    def _cell_columns(self, stratum: Stratum) -> Codes:
        rows = self.grid.cell_rows
        return combine((self.grid.places[k][rows] for k in stratum), len(rows))

    def matrix(self, stratum: Stratum) -> Matrix:
        """W times the Kronecker product. W only selects rows, so neither matrix is built."""
        columns = self.grid.grid_size(stratum) if self.keep_empty else None
        return indicator(self.column_codes(stratum), columns)

    def kronecker(self, stratum: Stratum) -> Matrix:
        if not self.keep_empty:
            return indicator(self._cell_columns(stratum))
        product = sparse.csr_array(np.ones((1, 1)))
        for k, n in enumerate(self.grid.levels):
            factor = indicator(np.arange(n) if k in stratum else np.zeros(n, dtype=np.intp))
            product = sparse.csr_array(sparse.kron(product, factor, format="csr"))
        return product

    def column_labels(self, stratum: Stratum) -> list[tuple[str, ...]]:
        if not stratum:
            return [()]
        if self.keep_empty:
            return list(zip(*(self._grid_labels(stratum, k) for k in stratum)))
        rows = representatives(self.column_codes(stratum))
        return list(zip(*(self._labels(k, rows) for k in stratum)))

    def _labels(self, k: int, rows: Codes) -> list[str]:
        """The level of factor k in each of these rows."""
        names = self.grid.labels[k] or _numerals(self.grid.levels[k], "")
        return [names[code] for code in self.grid.codes[k][rows].tolist()]

    def _grid_labels(self, stratum: Stratum, k: int) -> list[str]:
        """A nested level's label depends on its parent. Where the parent lacks it, it is #n."""
        grid = self.grid
        own = tuple(sorted(self.structure.nesting[k] | {k}))
        absent = np.array(_numerals(grid.levels[k], "#" * bool(grid.labels[k])), dtype=object)

        def shape(factors: Stratum) -> list[int]:
            return [grid.levels[j] if j in factors else 1 for j in stratum]

        names = np.broadcast_to(absent.reshape(shape((k,))), shape(own)).copy()
        names.flat[grid.grid_index(own)[grid.cell_rows]] = self._labels(k, grid.cell_rows)
        return list(np.broadcast_to(names, shape(stratum)).flat)

    def summary(self) -> list[str]:
        """Sentences that describe the grid, in words that suit both the terminal and LaTeX."""
        if self.known is None:
            return []
        sizes = np.bincount(self.known.cells)
        cells = f"{len(sizes):,}"
        if len(sizes) < self.grid_cells:
            cells += f" of {self.grid_cells:,}"
        each = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.min() < sizes.max() else "")
        lines = [f"Observations: {len(self.known):,}. Cells filled: {cells}, with {each} in each."]
        if len(sizes) < self.grid_cells:
            room = "A nested factor has room for the most levels that any parent has. "
            lines.append(
                room * (not self.structure.is_crossed)
                + f"Columns with no observation are {'kept' if self.keep_empty else 'left out'}."
            )
        if not self.in_order:
            lines.append("The rows of W, and so of each X, are permuted into the table's order.")
        return lines

    def counts_up_to(self, cells: int) -> list[int] | None:
        """Each cell's number of observations, in Mikos's order, unless there are too many."""
        if self.known is None or self.grid_cells > cells:
            return None
        index = self.known.grid_index(self.factors)
        return list(np.bincount(index, minlength=self.grid_cells).tolist())


def _numerals(count: int, prefix: str) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]
