"""A sum of a product of arrays, as contractions of two at a time with shared intermediates."""

from collections.abc import Collection, Sequence
from itertools import combinations, permutations, product

from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.graph import Contraction, Graph, Index, Node, Read, numbered

_Spelling = tuple[tuple[tuple[int, tuple[Index, ...]], ...], tuple[Index, ...]]
"""Each operand's number and indices, and the result's indices."""


class Contractions:
    """`stepwise` sums a margin one index at a time, for code that adds in plain loops.

    Its running sums are then shorter, and so keep more digits.
    """

    def __init__(
        self, structure: Structure, graph: Graph, stepwise: bool, by_symmetry: bool = False
    ) -> None:
        """With `by_symmetry`, a matrix that equals its transpose is read in either order."""
        self.graph, self._structure = graph, structure
        self._stepwise, self._by_symmetry = stepwise, by_symmetry
        self.symmetric: dict[Node, tuple[int, ...]] = {}
        """For each symmetric array, the two axes that may be swapped."""

    def simplified(self, reads: list[Read], free: Collection[Index] = ()) -> list[Read]:
        """Take the steps that are right for every shape: those that enlarge no array."""
        reads = self.margins(reads, free)
        while True:
            options = [
                self.rank(reads, pair, free)
                for pair in combinations(range(len(reads)), 2)
                if len(indices_of(reads, pair)) == max(len(reads[i].at) for i in pair)
            ]
            if not options:
                return reads
            reads = self.contract(reads, min(options)[-1], free)

    def margins(self, reads: list[Read], free: Collection[Index]) -> list[Read]:
        """Sum each array over the indices that only it has."""
        for _ in range(len(reads)):
            if len(kept_by(reads, (0,), free)) < len(reads[0].at):
                reads = self.contract(reads, (0,), free)
            else:
                reads = [*reads[1:], reads[0]]
        return reads

    def rank(
        self, reads: Sequence[Read], pair: tuple[int, ...], free: Collection[Index]
    ) -> tuple[int, int, list[int], tuple[int, ...]]:
        """Small contractions come first, and among equal ones those of the earliest arrays."""
        numbers = sorted([self.graph.numbers[reads[i].node] for i in pair])
        return len(indices_of(reads, pair)), len(kept_by(reads, pair, free)), numbers, pair

    def contract(
        self, reads: list[Read], chosen: Sequence[int], free: Collection[Index] = ()
    ) -> list[Read]:
        """The list without the chosen arrays, and with their contraction on its end."""
        kept, union = kept_by(reads, chosen, free), indices_of(reads, chosen)
        is_margin = kept and any(len(reads[i].at) == len(union) for i in chosen)
        partly = self._stepwise and is_margin and len(union - kept) > 1
        if partly:
            inner = self._structure.innermost(tuple({index[0] for index in union - kept}))
            kept = union - {min(index for index in union - kept if index[0] in inner)}
        result = self._node([reads[i] for i in chosen], kept)
        reads = [read for i, read in enumerate(reads) if i not in chosen] + [result]
        return self.contract(reads, (len(reads) - 1,), free) if partly else reads

    def summed(self, reads: Sequence[Read], free: Collection[Index]) -> Read:
        """For arrays of which one has every index."""
        (result,) = self.simplified(list(reads), free)
        return result

    def _node(self, operands: list[Read], kept: set[Index]) -> Read:
        options = [
            (*self._spelling(order, kept), order)
            for chosen in product(*map(self._transposes, operands))
            for order in permutations(chosen)
        ]
        (inputs, axes), indices, order = min(options, key=lambda option: option[:2])
        reads = tuple([Read(read.node, at) for read, (_, at) in zip(order, inputs)])
        if self._by_symmetry and not axes and (margin := self._margin(reads)):
            return self._node([margin.whole], set())
        node = self.graph.add(Contraction(axes, reads))
        for spelling, other, _ in options if self._by_symmetry else ():
            swapped = tuple(axis for axis in range(len(axes)) if other[axis] != indices[axis])
            if spelling == (inputs, axes) and len(swapped) == 2:
                self.symmetric[node] = swapped
        return Read(node, indices)

    def _margin(self, reads: tuple[Read, ...]) -> Node | None:
        """A total is the sum of any margin of the same product that the graph has already."""
        indices = sorted(indices_of(reads, range(len(reads))))
        margins = (self.graph.find(Contraction((index,), reads)) for index in indices)
        return next(filter(None, margins), None) if len(indices) > 1 else None

    def _transposes(self, read: Read) -> list[Read]:
        if read.node not in self.symmetric:
            return [read]
        first, second = self.symmetric[read.node]
        at = list(read.at)
        at[first], at[second] = at[second], at[first]
        return [read, Read(read.node, tuple(at))]

    def _spelling(
        self, operands: Sequence[Read], kept: set[Index]
    ) -> tuple[_Spelling, tuple[Index, ...]]:
        names = numbered([index for read in operands for index in read.indices])
        result = tuple(sorted([index for index in names if index in kept], key=lambda i: i[0]))
        inputs = tuple(
            [
                (self.graph.numbers[read.node], tuple([names[index] for index in read.indices]))
                for read in operands
            ]
        )
        return (inputs, tuple([names[index] for index in result])), result


def indices_of(reads: Sequence[Read], chosen: Collection[int]) -> set[Index]:
    return {index for i in chosen for index in reads[i].at}  # type: ignore[misc]


def kept_by(
    reads: Sequence[Read], chosen: Collection[int], free: Collection[Index] = ()
) -> set[Index]:
    """The indices of the chosen arrays that are still needed after their contraction."""
    others = [i for i in range(len(reads)) if i not in chosen]
    return indices_of(reads, chosen) & indices_of(reads, others).union(free)
