"""Mikos's grid of cells, filled or not, and each observation's place on it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Codes, combine, representatives

MAX_ROWS = 20_000_000
"""The most observations, or cells of the grid, that are ever listed."""


@dataclass(frozen=True)
class Grid:
    """The observations' places on a grid, which has room for the most levels under any parent.

    ``places[k]`` is each row's level of factor k, counted from 0 within its parent.
    ``labels[k][codes[k]]`` is the name of that level. Without labels, levels are numbered from 1.
    """

    structure: Structure
    levels: tuple[int, ...]
    places: tuple[Codes, ...]
    codes: tuple[Codes, ...]
    labels: tuple[Sequence[str], ...]

    def __len__(self) -> int:
        return len(self.places[0])

    @cached_property
    def cells(self) -> Codes:
        """Each row's cell, numbered in Mikos's order among the cells that are filled."""
        return combine(self.places, len(self))

    @cached_property
    def cell_rows(self) -> Codes:
        return representatives(self.cells)

    def grid_size(self, stratum: Iterable[int]) -> int:
        return math.prod(self.levels[k] for k in stratum)

    def grid_index(self, stratum: Stratum) -> Codes:
        """Each row's column in an effect's matrix, with empty ones counted: Mikos's (6), from 0."""
        index = np.zeros(len(self), dtype=np.intp)
        for k in stratum:
            index = index * self.levels[k] + self.places[k]
        return index

    def take(self, rows: Codes) -> "Grid":
        places, codes = (tuple(c[rows] for c in group) for group in (self.places, self.codes))
        return Grid(self.structure, self.levels, places, codes, self.labels)


def from_layout(layout: Layout) -> Grid:
    factors = range(len(layout.given))
    return Grid(
        layout.given,
        layout.shape[: len(factors)],
        tuple(map(layout.places, factors)),
        tuple(column.codes for column in layout.labels),
        tuple(column.levels for column in layout.labels),
    )


def from_counts(
    structure: Structure, levels: Sequence[NDArray[np.int64]], counts: NDArray[np.int64]
) -> Grid:
    """Rows in Mikos's order. One number in `counts`, or for a factor in `levels`, serves for all.

    Otherwise a nested factor has a number for each parent, and `counts` one for each cell.
    """
    cells = _list_cells(structure, levels)
    if len(counts) not in (1, len(cells[0])):
        raise InputError(
            f"The design has {len(cells[0]):,} cells, but {len(counts):,} counts were given. Give "
            "one for each cell, with the last factor changing fastest, or one for them all."
        )
    counts = np.broadcast_to(counts, len(cells[0]))
    if not counts.any():
        raise InputError("Every cell is empty. Give at least one a count above 0.")
    check_listable(int(counts.sum()), "observations", "Give smaller counts")
    places = tuple(np.repeat(column, counts) for column in cells)
    most = tuple(int(numbers.max()) for numbers in levels)
    return Grid(structure, most, places, places, ((),) * len(most))


def check_listable(number: int, what: str, remedy: str) -> None:
    if number > MAX_ROWS:
        raise LimitError(f"That makes {number:,} {what}, and the limit is {MAX_ROWS:,}. {remedy}.")


def _list_cells(structure: Structure, levels: Sequence[NDArray[np.int64]]) -> list[Codes]:
    """Add one factor at a time, outermost first, repeating each cell for the levels below it."""
    remedy = "Give fewer levels, or none for the formulas alone"
    check_listable(math.prod(int(numbers.min()) for numbers in levels), "or more cells", remedy)
    places: dict[int, Codes] = {}
    size = 1
    for k in structure.outer_first:
        outer = sorted(structure.nesting[k])
        parents = combine((places[j] for j in outer), size)
        if len(levels[k]) not in (1, expected := int(parents.max()) + 1):
            name, parent = structure.names[k], structure.stratum_name(outer)
            raise InputError(
                f"{name} was given {len(levels[k]):,} numbers of levels. Give one number"
                + (f", or one for each of the {expected:,} levels of {parent}." if outer else ".")
            )
        repeats = np.broadcast_to(levels[k], expected)[parents]
        size = int(repeats.sum())
        check_listable(size, "or more cells", remedy)
        places = {j: np.repeat(column, repeats) for j, column in places.items()}
        places[k] = np.arange(size) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    columns = [places[k] for k in range(len(structure))]
    order = np.lexsort(columns[::-1])
    return [column[order] for column in columns]
