"""How the rows of a table fall into the cells of a structure."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.codes import Codes, Floats, renumber, representatives
from polykay_gen.reading.table import Labels

RESIDUAL = "residual"


def unused_name(name: str, taken: Sequence[str]) -> str:
    return unused_name(name + "_", taken) if name in taken else name


class Grouping(NamedTuple):
    """Row i lies in cell ``codes[i]``. Cell c has ``sizes[c]`` rows, one being ``examples[c]``."""

    codes: Codes
    sizes: Codes
    examples: Codes

    @classmethod
    def from_codes(cls, codes: Codes) -> "Grouping":
        examples = representatives(codes)
        single = len(examples) == len(codes)
        return cls(codes, np.ones_like(codes) if single else np.bincount(codes), examples)

    @property
    def cells(self) -> int:
        return len(self.sizes)


class Layout:
    """The cells of every stratum. Repeated rows add an innermost factor to `structure`.

    A level is a label within a cell of the factors that nest it, so nested labels may restart
    or be unique.
    """

    def __init__(self, given: Structure, labels: Sequence[Labels]) -> None:
        self.given = self.structure = given
        self.labels = labels
        self.rows = len(labels[0].codes)
        self._groupings: dict[Stratum, Grouping] = {}
        self._enclosing: dict[tuple[frozenset[int], frozenset[int]], Codes] = {}
        self.replicated = self.grouping(range(len(given))).cells < self.rows
        if self.replicated:
            self.structure = given.with_innermost(unused_name(RESIDUAL, given.names))

    def grouping(self, factors: Iterable[int]) -> Grouping:
        stratum = tuple(sorted(factors))
        if stratum not in self._groupings:
            self._groupings[stratum] = self._group(stratum)
        return self._groupings[stratum]

    def _group(self, stratum: Stratum) -> Grouping:
        if not stratum:
            return Grouping(np.zeros(self.rows, np.intp), np.array([self.rows]), np.array([0]))
        if stratum[-1] == len(self.given):  # Each replicate is a cell of its own.
            rows = np.arange(self.rows)
            return Grouping(rows, np.ones_like(rows), rows)
        last = self.given.innermost(stratum)[-1]
        column = self.labels[last]
        if len(stratum) == 1:
            return Grouping.from_codes(renumber(column.codes))
        keys = self.grouping(set(stratum) - {last}).codes * len(column.levels)
        keys += column.codes
        # Sorted cells keep later passes in the cache.
        return Grouping.from_codes(renumber(keys))

    def closure(self, factor: int) -> frozenset[int]:
        """A factor with all that nest it: the stratum whose cells are its levels."""
        return self.structure.nesting[factor] | {factor}

    def enclosing(self, inner: Iterable[int], outer: Iterable[int]) -> Codes:
        """For each cell of a stratum, the cell of a coarser one that holds it."""
        key = frozenset(inner), frozenset(outer)
        if len(key[0]) > len(self.given):  # The replicates' cells are the rows, in order.
            return self.grouping(key[1]).codes
        if key not in self._enclosing:
            self._enclosing[key] = self.grouping(key[1]).codes[self.grouping(key[0]).examples]
        return self._enclosing[key]

    @cached_property
    def level_counts(self) -> list[Codes]:
        """For each factor, how many levels it has in each cell of the factors that nest it."""
        return [
            np.bincount(self.enclosing(self.closure(k), outer))
            for k, outer in enumerate(self.structure.nesting)
        ]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The greatest level count of each factor."""
        return tuple(int(counts.max()) for counts in self.level_counts)

    @property
    def is_balanced(self) -> bool:
        # Each row has its own place in an array of this shape, which only a balanced table fills.
        return math.prod(self.shape) == self.rows

    @cached_property
    def names(self) -> list[str]:
        """The name of each stratum's component."""
        names = [self.structure.stratum_name(stratum) for stratum in self.structure.strata]
        return [*names[:-1], self.structure.names[-1]] if self.replicated else names

    def arrange(self, values: Floats) -> Floats:
        """A balanced table's values as an array with one axis for each factor."""
        array = np.empty(self.rows)
        array[self._positions] = values
        return array.reshape(self.shape)

    def by_cell(self, array: Floats, stratum: Stratum) -> Floats:
        """The entry for each cell of a stratum, from an array with the axes of `arrange`.

        The axes of the factors outside the stratum have length 1. For the finest stratum, the
        entries are in the order of the rows.
        """
        if array.shape == self.shape:
            return array.ravel()[self._positions]
        positions = self._positions[self.grouping(stratum).examples]
        return np.asarray(np.broadcast_to(array, self.shape).flat[positions])

    def level_name(self, factor: int, row: int) -> str:
        """A row's level of a factor, followed by the levels that nest it."""
        outer = [self.labels[k] for k in sorted(self.structure.nesting[factor])]
        parents = ", ".join(f"{column.name}={column.text(row)}" for column in outer)
        return self.labels[factor].text(row) + f" ({parents})" * bool(outer)

    def places(self, factor: int) -> Codes:
        """Each row's level of a factor, counted from 0 within its parent in the labels' order."""
        own = self.closure(factor)
        if len(own) == 1:
            return self.grouping(own).codes
        parents = self.enclosing(own, self.structure.nesting[factor])
        index = np.empty_like(parents)
        counts = self.level_counts[factor]
        starts = np.repeat(counts.cumsum() - counts, counts)
        index[parents.argsort(kind="stable")] = np.arange(len(parents)) - starts
        return index[self.grouping(own).codes]

    @cached_property
    def _positions(self) -> Codes:
        # This is np.ravel_multi_index without its check of each row, which takes most of its time.
        positions = self.places(0).copy()
        for k, count in enumerate(self.shape[1:], 1):
            positions *= count
            positions += self.places(k)
        return positions
