"""The effect sums of keys, as nodes of the graph."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import blocks, join
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, restrict, stratum_of
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.plan import orders
from polykay_gen.plan.contractions import Contractions
from polykay_gen.plan.graph import (
    CellSum,
    Cheapest,
    Contraction,
    Effect,
    Graph,
    Input,
    Node,
    Read,
    axes_of,
)
from polykay_gen.plan.steps import Program


class EffectSums:
    def __init__(self, structure: Structure, program: Program, stepwise: bool) -> None:
        self._structure, self._program, self.graph = structure, program, Graph()
        self._contractions = Contractions(structure, self.graph, stepwise)
        self.effect = cache(self._new_effect)
        self.nodes: dict[Pattern, Node] = {}
        self.patterns: dict[int, Pattern] = {}
        """The effect sum that each of the program's steps yields, where it yields one."""

    def step(self, pattern: Pattern) -> int:
        """The step that yields [pattern]°, for a pattern in its least spelling."""
        if pattern not in self.nodes:
            self.nodes[pattern] = self._derive(pattern)
            number = self._program.add(self.nodes[pattern])
            self.patterns[number] = pattern
            self._program.notes.setdefault(number, f"[{key_of(pattern)}]")
        return self._program.add(self.nodes[pattern])

    def _derive(self, pattern: Pattern) -> Node:
        linked = blocks(join(pattern[: len(self._structure)], degree_of(pattern)))
        if len(linked) == 1:
            reads = self._contractions.simplified(list(self._reads(pattern)))
            return orders.alone(self._contractions, reads)
        last = linked.popitem()[1]
        others = sorted(p for positions in linked.values() for p in positions)
        parts = sorted((canonical(restrict(pattern, p)) for p in (others, last)), key=self.step)
        return self.graph.add(Contraction((), tuple(self.nodes[part].whole for part in parts)))

    def _reads(self, pattern: Pattern) -> Iterator[Read]:
        structure, responses = self._structure, responses_of(self._structure, pattern)
        cell = range(len(structure) - 1)
        for positions in blocks(pattern[len(structure) - 1]).values():
            if structure.has_cells and len(positions) > 1:
                node = CellSum(axes_of(cell), tuple(sorted(responses[p] for p in positions)))
                at = tuple([(k, ord(pattern[k][positions[0]])) for k in cell])
                yield Read(self.graph.add(node), at)
                continue
            for p in positions:
                stratum = stratum_of(structure, pattern, p)
                at = tuple([(k, ord(pattern[k][p])) for k in stratum])
                yield Read(self.effect(stratum, responses[p]), at)

    def _new_effect(self, stratum: Stratum, response: int) -> Node:
        data = self.graph.add(Input(axes_of(range(len(self._structure))), response))
        centred = tuple((k,) for k in self._structure.innermost(stratum))
        return self.graph.add(Effect(axes_of(stratum), data, centred))


class Sums:
    """What a module of formulas names and keeps. A costly sum's intermediates are its own."""

    def __init__(self, effect_sums: EffectSums) -> None:
        self.arrays = [node for node in effect_sums.graph.numbers if not isinstance(node, Input)]
        """Each comes after its operands."""
        found = effect_sums.nodes
        self.patterns = {node: pattern for pattern, node in found.items()}
        self.degrees: dict[Node, int] = {}
        for node in self.arrays:
            self.degrees[node] = self._degree(node)
        self.factors = {pattern: _factors(node) for pattern, node in found.items()}
        """Each effect sum as a product of those in `sums`."""
        order = sorted(found, key=lambda pattern: (degree_of(pattern), pattern))
        self.sums = [found[pattern] for pattern in order if not _is_product(found[pattern])]
        self.costly = [node for node in self.sums if node.is_costly]
        effects = (node for node in self.arrays if isinstance(node, Effect))
        self.effects = sorted(effects, key=lambda node: (len(node.axes), node.axes))
        cell_sums = (node for node in self.arrays if isinstance(node, CellSum))
        self.cell_sums = sorted(cell_sums, key=self.degrees.__getitem__)
        self._uses = Counter(read.node for node in self.arrays for read in node.reads)

    def is_named(self, node: Node) -> bool:
        """Whether to store an array. The others are used once, are costly, or are elementwise."""
        if node in self.patterns or isinstance(node, Effect):
            return True
        return not node.is_costly and not node.is_elementwise and self._uses[node] > 1

    def named(self) -> list[Node]:
        """The arrays to keep, each after its operands, and then the sums. Effects are left out."""
        shared = (node for node in self.arrays if node.axes and self.is_named(node))
        found = [*sorted(shared, key=self.degrees.__getitem__), *self.sums]
        return [node for node in found if not isinstance(node, Effect)]

    def _degree(self, node: Node) -> int:
        match node:
            case Effect():
                return 1
            case CellSum(responses=responses):
                return len(responses)
            case Cheapest(ways=ways):
                return self.degrees[ways[0]]
        return sum(self.degrees[read.node] for read in node.reads)


def _is_product(node: Node) -> bool:
    """Whether it is a product of smaller effect sums."""
    return isinstance(node, Contraction) and not node.indices


def _factors(node: Node) -> Counter[Node]:
    if _is_product(node):
        return _factors(node.reads[0].node) + _factors(node.reads[1].node)
    return Counter([node])
