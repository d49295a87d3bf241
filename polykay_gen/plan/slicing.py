"""Slicing: compute a large intermediate a few rows at a time, inside the sums that read it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from polykay_gen.plan.fusion import Fusion
from polykay_gen.plan.graph import Contraction, Index, Node, Pointwise


class Slice(NamedTuple):
    """The part of a node's work in which one of its indices has only some levels."""

    node: Node
    along: Index


class Slicing:
    """A sliced node exists only inside loops. A stored node that reads one is a loop's root."""

    def __init__(self, nodes: Sequence[Node], wanted: Collection[Node], fusion: Fusion) -> None:
        """`nodes` come after their operands. Those in `wanted` are sliced where they can be."""
        self._nodes, self._fusion = nodes, fusion
        self.sliced = {node for node in nodes if node in wanted}
        self.roots: dict[Node, Slice] = {}
        self.stages: dict[Node, int] = {}
        """For each stored node, the length of the longest chain of stored ones before it."""
        while obstacle := self._find_roots() or self._repeated_product():
            self.sliced.remove(obstacle)

    def operands(self, node: Node) -> list[Node]:
        """The stored nodes that must be there before this one."""
        found: list[Node] = []
        for read in self._fusion.reads(node):
            found += self.operands(read.node) if read.node in self.sliced else [read.node]
        return list(dict.fromkeys(found))

    def loop(self, node: Node) -> tuple[int, int]:
        """Roots with the same stage and factor share a loop."""
        return self.stages[node], self.roots[node].along[0]

    def temporaries(self, part: Slice) -> Iterator[Slice]:
        """The slices that one reads, each after those that it reads itself."""
        for read in self._fusion.reads(part.node):
            if read.node in self.sliced:
                inner = Slice(read.node, read.node.axes[read.at.index(part.along)])
                yield from (*self.temporaries(inner), inner)

    def _find_roots(self) -> Node | None:
        """Choose each root's index, or return a node that cannot be sliced."""
        self.roots, self.stages = {}, {}
        for node in (node for node in self._nodes if node not in self.sliced):
            before = (self.stages.get(operand, -1) for operand in self.operands(node))
            self.stages[node] = 1 + max(before, default=-1)
            reads = [read for read in self._fusion.reads(node) if read.node in self.sliced]
            if not reads:
                continue
            if not isinstance(node, Contraction | Pointwise) or not reads[0].indices:
                return reads[0].node
            # The first axis is the best, because its slices lie together in memory.
            options = [Slice(node, index) for index in reads[0].indices]
            obstacles = [self._obstacle(option) for option in options]
            if all(obstacles):
                return obstacles[0]
            self.roots[node] = options[obstacles.index(None)]
        return None

    def _obstacle(self, part: Slice) -> Node | None:
        for read in self._fusion.reads(part.node):
            if read.node in self.sliced:
                if read.at.count(part.along) != 1:
                    return read.node
                inner = Slice(read.node, read.node.axes[read.at.index(part.along)])
                if obstacle := self._obstacle(inner):
                    return obstacle
        return None

    def _repeated_product(self) -> Node | None:
        """A matrix product that would be computed twice is stored instead."""
        computed = dict.fromkeys(
            (self.loop(node), part)
            for node, root in self.roots.items()
            for part in self.temporaries(root)
        )
        times = Counter(part.node for _, part in computed if sums_products(part.node))
        return next((node for node in times if times[node] > 1), None)


def sums_products(node: Node) -> bool:
    """Whether it is a matrix product that is no mere outer product."""
    return node.is_matrix_product and not node.is_elementwise
