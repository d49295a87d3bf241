"""Fusion: compute an elementwise array where it is read, and never store it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from polykay_gen.plan.graph import Contraction, Formula, Node, Operand, Pointwise, Read, reads_of

# An entry that takes more reads than this is stored, unless the array is large.
_MAX_REPEATED_READS = 8


class Target(NamedTuple):
    """What a language can do in one pass over the data."""

    most_factors: float
    """Of one sum of products."""
    has_loops: bool = False
    """Whether it computes entry by entry, so that any arithmetic fuses, and sums share loops."""
    fits_cache: bool = False
    """Whether elementwise arrays that do not fuse are quicker in slices."""


class Fusion:
    def __init__(
        self, nodes: Sequence[Node], kept: Collection[Node], large: Collection[Node], target: Target
    ) -> None:
        """`nodes` come after their operands. Those in `kept` must be stored."""
        self.inlined: set[Node] = set()
        readers = readers_of(nodes)
        for node in nodes:
            if node.is_elementwise and node not in kept and readers[node]:
                if isinstance(node, Contraction):
                    self._inline_product(node, readers[node], target)
                elif target.has_loops and self._suits_loops(node, readers[node], node in large):
                    self.inlined.add(node)
        # A product that fused may have made a reader, itself stored, too long.
        for node in reversed(nodes):
            is_stored = node not in self.inlined and isinstance(node, Contraction)
            if is_stored and len(self.factors(node)) > target.most_factors:
                self.inlined -= {read.node for read in node.reads}

    def factors(self, node: Node) -> list[Read]:
        """The operands, with the fused products among them multiplied out."""
        found = []
        for read in node.reads:
            if read.node in self.inlined and isinstance(read.node, Contraction):
                found += _moved(self.factors(read.node), read)
            else:
                found.append(read)
        return found

    def reads(self, node: Node) -> list[Read]:
        """All that a node reads from memory, at its own indices."""
        found = []
        for read in node.reads:
            found += _moved(self.reads(read.node), read) if read.node in self.inlined else [read]
        return list(dict.fromkeys(found))

    def _inline_product(self, node: Contraction, readers: list[Node], target: Target) -> None:
        def takes_it(reader: Node) -> bool:
            return isinstance(reader, Contraction) and not reader.is_matrix_product

        # Without loops, an outer product inside a sum would lose the speed of a matrix product.
        is_slow = node.is_matrix_product and not target.has_loops
        if target.most_factors > 2 and not is_slow and all(map(takes_it, readers)):
            self.inlined.add(node)

    def _suits_loops(self, node: Node, readers: list[Node], is_large: bool) -> bool:
        """No reader may take an entry many times, as one with more indices would."""
        assert isinstance(node, Pointwise)
        for reader in readers:
            is_loop = isinstance(reader, Pointwise | Contraction) and not reader.is_matrix_product
            if not is_loop or (node.reads and len(reader.indices) > len(node.axes)):
                return False
        is_short = len(self.reads(node)) <= _MAX_REPEATED_READS and _is_short(node.expression)
        return is_large or is_short


def readers_of(nodes: Sequence[Node]) -> Mapping[Node, list[Node]]:
    readers = defaultdict(list)
    for node in nodes:
        for operand in dict.fromkeys(read.node for read in node.reads):
            readers[operand].append(node)
    return readers


def _is_short(expression: Operand) -> bool:
    reads = list(reads_of(expression))
    return len(reads) <= _MAX_REPEATED_READS and not isinstance(expression, Formula)


def _moved(reads: Sequence[Read], outer: Read) -> list[Read]:
    names = dict(zip(outer.node.axes, outer.at))
    return [read.renamed(names) for read in reads]
