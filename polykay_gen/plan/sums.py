"""The effect sums as a graph of arrays, for back ends that write each contraction out."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan.steps import CellSum, Cheapest, Contraction, Effect, Linear, Program

Index = tuple[int, int]
"""A factor, and which of its indices this is: 0 for a, 1 for a'."""


@dataclass(frozen=True, eq=False)
class Array:
    """One step's value. With no axes it is a number."""

    step: Effect | CellSum | Contraction | Cheapest
    axes: tuple[Index, ...]
    degree: int
    pattern: Pattern | None
    """Which effect sum it is, if any."""
    operands: tuple["Array", ...] = ()
    inputs: tuple[tuple[Index, ...], ...] = ()
    """In a contraction, the indices of each operand."""

    @cached_property
    def indices(self) -> list[Index]:
        return sorted({index for indices in self.inputs for index in indices})

    @property
    def source(self) -> tuple[Stratum, int]:
        """An effect's stratum and response."""
        assert isinstance(self.step, Effect)
        return self.step.stratum, self.step.response

    @property
    def summed(self) -> list[Index]:
        return [index for index in self.indices if index not in self.axes]

    @property
    def is_product(self) -> bool:
        """Whether it is a product of smaller effect sums."""
        return self.inputs == ((), ())

    @property
    def is_elementwise(self) -> bool:
        return bool(self.inputs and self.axes and not self.summed)

    @property
    def is_matrix_product(self) -> bool:
        """Whether each operand has an index that the other lacks."""
        return bool(self.inputs) and all(len(own) < len(self.indices) for own in self.inputs)

    @cached_property
    def is_costly(self) -> bool:
        """Whether it needs a matrix product, which may cost more than a pass over the data."""
        inherited = not self.is_product and any(operand.is_costly for operand in self.operands)
        return self.is_matrix_product or inherited

    @property
    def factors(self) -> Counter["Array"]:
        """The effect sums that it is a product of."""
        if self.is_product:
            return self.operands[0].factors + self.operands[1].factors
        return Counter([self])

    @property
    def ways(self) -> tuple["Array", ...]:
        """Equal contractions, of which the one with the least work for a shape should run."""
        return self.operands if isinstance(self.step, Cheapest) else (self,)

    @property
    def chain(self) -> list["Array"]:
        """The costly contractions that lead to this one, in order, and then itself."""
        before = (a for operand in self.operands if operand.is_costly for a in operand.chain)
        return [*dict.fromkeys(before), self]

    @property
    def work(self) -> list[Counter[int]]:
        """About how many terms the chain has: a sum of products of powers of level counts."""
        sizes = dict.fromkeys(tuple(k for k, _ in array.indices) for array in self.chain)
        powers = list(map(Counter, sizes))
        return [size for size in powers if not any(size < other for other in powers)]


class Sums:
    """A costly contraction belongs to the sum that needs it, and is not kept after that."""

    def __init__(self, program: Program, patterns: Mapping[int, Pattern]) -> None:
        index_of = {
            letter: (k, copy)
            for k, letters in enumerate(program.letters)
            for copy, letter in enumerate(letters)
        }
        made: dict[int, Array] = {}
        for number, step in enumerate(program.steps):
            pattern = patterns.get(number)
            match step:
                case Linear():
                    continue
                case Effect(stratum):
                    array = Array(step, tuple((k, 0) for k in stratum), 1, pattern)
                case CellSum(responses):
                    cell = tuple((k, 0) for k in range(program.factors - 1))
                    array = Array(step, cell, len(responses), pattern)
                case Cheapest(numbers):
                    ways = tuple(made[n] for n in numbers)
                    array = Array(step, (), ways[0].degree, pattern, ways)
                case Contraction(subscripts, numbers):
                    *inputs, axes = (
                        tuple(index_of[letter] for letter in part)
                        for part in subscripts.replace("->", ",").split(",")
                    )
                    operands = tuple(made[n] for n in numbers)
                    degree = sum(operand.degree for operand in operands)
                    array = Array(step, axes, degree, pattern, operands, tuple(inputs))
            made[number] = array
        self.arrays = list(made.values())
        """Each comes after its operands."""
        found = {array.pattern: array for array in self.arrays if array.pattern}
        self.factors = {pattern: array.factors for pattern, array in found.items()}
        """Each effect sum as a product of those in `sums`."""
        order = sorted(found, key=lambda pattern: (degree_of(pattern), pattern))
        self.sums = [found[pattern] for pattern in order if not found[pattern].is_product]
        self.costly = [array for array in self.sums if array.is_costly]
        self.effects = sorted(self._of(Effect), key=lambda array: (len(array.axes), array.axes))
        self.cell_sums = sorted(self._of(CellSum), key=lambda array: array.degree)
        self.uses = Counter(operand for array in self.arrays for operand in array.operands)

    def is_named(self, array: Array) -> bool:
        """Whether to store an array. The others are used once, are costly, or are elementwise."""
        if array.pattern or isinstance(array.step, Effect):
            return True
        return not array.is_costly and not array.is_elementwise and self.uses[array] > 1

    def named(self) -> list[Array]:
        """The arrays to keep, each after its operands, and then the sums. Effects are left out."""
        shared = (array for array in self.arrays if array.axes and self.is_named(array))
        found = [*sorted(shared, key=lambda array: array.degree), *self.sums]
        return [array for array in found if not isinstance(array.step, Effect)]

    def _of(self, kind: type) -> Iterator[Array]:
        return (array for array in self.arrays if isinstance(array.step, kind))
