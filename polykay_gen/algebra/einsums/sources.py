"""The arrays whose values a sum multiplies."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

PairPart = Literal["", "diagonal", "mean", "deviation", "row", "column", "residual"]
"""Of k[i,j] = mean + row[i] + column[j] + residual[i,j]. The deviation is k less its mean."""


@dataclass(frozen=True, eq=False)
class Source:
    factors: tuple[int, ...]
    """The factor of each axis."""

    @cached_property
    def key(self) -> str:
        """Sources are compared very often, and text compares quickly."""
        return repr(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and self.key == other.key

    def __lt__(self, other: "Source") -> bool:
        return self.key < other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @cached_property
    def pair_axes(self) -> tuple[int, ...]:
        """The two axes that have one factor, if there are such."""
        return tuple(axis for axis, k in enumerate(self.factors) if self.factors.count(k) > 1)

    @cached_property
    def symmetric_axes(self) -> tuple[int, ...]:
        return ()

    @cached_property
    def zero_sums(self) -> tuple[tuple[int, ...], ...]:
        """The sets of axes over which the array sums to 0."""
        return ()


@dataclass(frozen=True, eq=False)
class Effect(Source):
    """An array of the data, or a part of it that averaging and centring give."""

    array: int
    averaged: tuple[int, ...] = ()
    centred: tuple[tuple[int, ...], ...] = ()
    """The mean over each of these sets of factors is taken off."""
    part: PairPart = ""
    hollow: bool = False
    """Whether the array's diagonal is left out. If both axes remain, it counts as 0."""
    symmetric: bool = False
    less: "Effect | None" = None
    """An origin that several arrays or levels share, and that is subtracted first."""
    nearest: tuple[int, ...] = ()
    """In an origin: the factors along which the data's range gives its point nearest to 0."""

    @property
    def is_data(self) -> bool:
        return not (self.averaged or self.centred or self.part or self.less or self.nearest)

    @property
    def is_data_or_diagonal(self) -> bool:
        return self.is_data or (self.part == "diagonal" and replace(self, part="").is_data)

    @cached_property
    def symmetric_axes(self) -> tuple[int, ...]:
        return self.pair_axes if self.symmetric else ()

    @cached_property
    def zero_sums(self) -> tuple[tuple[int, ...], ...]:
        sets = [
            tuple(axis for axis, k in enumerate(self.factors) if k in factors)
            for factors in self.centred
        ]
        if self.part == "deviation":
            sets.append(self.pair_axes)
        if self.part == "residual":
            sets += [(axis,) for axis in self.pair_axes]
        return tuple(sets)


@dataclass(frozen=True, eq=False)
class GroupSize(Source):
    """(n − shift)^power, where n counts an unequal factor's levels in each of its parents."""

    factor: int
    shift: int
    power: Literal[1, -1]


@dataclass(frozen=True, eq=False)
class Delta(Source):
    """1 where two free indices fall on one level, and otherwise 0."""

    @cached_property
    def symmetric_axes(self) -> tuple[int, ...]:
        return (0, 1)


@dataclass(frozen=True, eq=False)
class MeanProduct(Source):
    """The mean product of a polynomial's values at `power` distinct levels of a factor.

    It is the unbiased estimator of that power of the polynomial's average.
    """

    factor: int
    power: int
    polynomial: tuple[tuple[Fraction, tuple[Effect, ...]], ...]
    """Each term's coefficient and arrays. All of them have the same index of each factor."""
