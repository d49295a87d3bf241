"""From the graph to statements in order, by the passes that every language shares."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from polykay_gen.plan.fusion import Fusion, Target, readers_of
from polykay_gen.plan.graph import (
    CellSum,
    Cheapest,
    Contraction,
    Index,
    Input,
    Node,
    Pointwise,
    needed_by,
    size_of,
)
from polykay_gen.plan.slicing import Slice, Slicing, sums_products

# The most values in a slice: for a matrix product to be quick, and for an array to fit the cache.
LARGE_SLICE = 2**22
SMALL_SLICE = 2**15

# In the choice of an order, each value of a large array that is stored counts as this many terms.
MEMORY_WEIGHT = 100
# An order is left out if, at all these level counts, another takes less than twice its work.
_TRIED_COUNTS = (3, 30, 300, 3_000, 30_000, 1_000_000)

Work = Counter[tuple[int, ...]]
"""About how many terms something has: a weight for each product of the factors' level counts."""


class Compute(NamedTuple):
    """Several nodes only where they share a nest of loops, or one pass over the cells."""

    nodes: tuple[Node, ...]


class Slices(NamedTuple):
    """A loop over slices of a factor's levels."""

    factor: int
    row: tuple[Index, ...]
    """The other axes of the largest temporary."""
    most: int
    temporaries: list[Slice]
    roots: list[Slice]


class Release(NamedTuple):
    nodes: list[Node]


class Way(NamedTuple):
    work: Work
    block: "Block"
    results: dict[Node, Node]
    """For each node that ends this way, the Cheapest whose value it is."""


class Branch(NamedTuple):
    ways: list[Way]


Statement = Compute | Slices | Release | Branch


class Block(NamedTuple):
    statements: list[Statement]
    fusion: Fusion


def schedule(
    outputs: Sequence[Node],
    target: Target,
    data: Sequence[Sequence[Index]],
    known: Callable[[Node], bool] = lambda node: False,
) -> Block:
    """Compute the outputs from data with these axes, and from the nodes that are known."""
    sizes = [size_of(axes) for axes in (*data, *(node.axes for node in outputs))]
    return _Scheduler(outputs, target, sizes, known, None).block()


def loop_order(node: Node, fusion: Fusion) -> tuple[Index, ...]:
    """The order of the largest array's memory, and then of the others'."""
    reads = sorted((read.indices for read in fusion.reads(node)), key=len, reverse=True)
    arrays = [node.axes, *reads] if node.is_elementwise else [*reads, node.indices]
    return tuple(dict.fromkeys(index for indices in arrays for index in indices))


class _Scheduler:
    """Inside a way, `shape` has the level counts that it suits."""

    def __init__(
        self,
        outputs: Sequence[Node],
        target: Target,
        sizes: Sequence[Counter[int]],
        known: Callable[[Node], bool],
        shape: Sequence[float] | None,
    ) -> None:
        self._outputs, self._target, self._sizes, self._shape = outputs, target, sizes, shape
        self._known = lambda node: isinstance(node, Input) or known(node)
        self._inside = self._inside_ways()
        every = needed_by(outputs, self._known)
        self._nodes = [node for node in every if node not in self._inside]
        read_inside = {read.node for node in self._inside for read in node.reads}
        kept = {*outputs, *read_inside}
        self.large = {node for node in self._nodes if self._is_large(node)} - kept
        self._fusion = Fusion(self._nodes, kept, self.large, target)
        self._nodes = [node for node in self._nodes if node not in self._fusion.inlined]
        wanted = self.large | (self._for_cache() - kept)
        self._slicing = Slicing(self._nodes, wanted - self._in_large_products(), self._fusion)

    def block(self) -> Block:
        groups: dict[Hashable, list[Node]] = {}
        for node in self._slicing.stages:
            groups.setdefault(self._group(node), []).append(node)
        ordered: dict[Hashable, list[Node]] = {}

        def add(node: Node) -> None:
            if node in self._slicing.stages and (group := self._group(node)) not in ordered:
                for operand in self._operands(groups[group]):
                    add(operand)
                ordered[group] = groups[group]

        for node in self._slicing.stages:
            add(node)
        last_use = {operand: n for n in ordered for operand in self._operands(ordered[n])}
        spent: dict[Hashable, list[Node]] = {}
        for node in self._slicing.stages:
            if node.axes and node in last_use and node not in self._outputs:
                spent.setdefault(last_use[node], []).append(node)
        statements: list[Statement] = []
        for group, nodes in ordered.items():
            statements.append(self._statement(nodes))
            if group in spent:
                statements.append(Release(spent[group]))
        return Block(statements, self._fusion)

    def work(self) -> Work:
        """The terms of the largest contractions, and the memory of large arrays that stay whole."""
        terms = Counter(_factors(node.indices) for node in self._nodes if node.is_costly)
        stored = Counter(_factors(node.axes) for node in self.large & set(self._slicing.stages))
        work = Counter({a: n for a, n in terms.items() if not any(_less(a, b) for b in terms)})
        return work + Counter({size: n * MEMORY_WEIGHT for size, n in stored.items()})

    def _inside_ways(self) -> set[Node]:
        """The nodes that only the ways of a Cheapest need. Effects serve all, and stay outside."""
        every = needed_by(self._outputs, self._known)
        inside = {way for node in every if isinstance(node, Cheapest) for way in node.ways}
        readers = readers_of(every)
        for node in reversed(every):
            is_private = node not in self._outputs and inside.issuperset(readers[node])
            if is_private and isinstance(node, Contraction):
                inside.add(node)
        return inside

    def _is_outside(self, node: Node) -> bool:
        return node not in self._inside

    def _is_large(self, node: Node) -> bool:
        if not isinstance(node, Contraction | Pointwise) or not node.reads:
            return False
        size = size_of(node.axes)
        if isinstance(node, Pointwise) and max(size.values(), default=0) > 1:
            return len(node.axes) > 2 or _is_of_data(node)
        if any(size <= other for other in self._sizes):
            return False
        if not self._shape:
            return len(node.axes) > 2
        return _at(size, self._shape) > max(_at(other, self._shape) for other in self._sizes)

    def _for_cache(self) -> set[Node]:
        if not self._target.fits_cache or self._shape:
            return set()
        products = (node for node in self._nodes if isinstance(node, Contraction))
        return {node for node in products if node.is_elementwise and len(node.axes) > 1}

    def _in_large_products(self) -> set[Node]:
        """A matrix product is slow in slices, so an operand no larger than the data stays whole."""
        operands = {read.node for node in self._nodes if sums_products(node) for read in node.reads}
        return {n for n in operands if any(size_of(n.axes) <= size for size in self._sizes)}

    def _group(self, node: Node) -> Hashable:
        """Nodes of one group are computed by one statement."""
        if node in self._slicing.roots:
            return Slices, self._slicing.loop(node)
        if isinstance(node, Cheapest) and node.shapes:
            return node.shapes
        if isinstance(node, CellSum):
            return CellSum
        is_loop = isinstance(node, Contraction | Pointwise) and not sums_products(node)
        if self._target.has_loops and is_loop and node.indices:
            return self._slicing.stages[node], loop_order(node, self._fusion)
        return node

    def _operands(self, nodes: Iterable[Node]) -> list[Node]:
        found: list[Node] = []
        for node in nodes:
            if isinstance(node, Cheapest):
                inside = needed_by(node.ways, self._is_outside)
                reads = (read for inner in inside for read in inner.reads)
                found += [read.node for read in reads if read.node not in self._inside]
            else:
                found += self._slicing.operands(node)
        return found

    def _statement(self, nodes: list[Node]) -> Statement:
        if cheapest := [node for node in nodes if isinstance(node, Cheapest)]:
            return self._branch(cheapest)
        if nodes[0] not in self._slicing.roots:
            return Compute(tuple(nodes))
        roots = [self._slicing.roots[node] for node in nodes]
        parts = list(dict.fromkeys(p for root in roots for p in self._slicing.temporaries(root)))
        largest = max(parts, key=lambda part: len(part.node.axes))
        row = tuple(index for index in largest.node.axes if index != largest.along)
        has_products = any(sums_products(part.node) for part in (*parts, *roots))
        most = LARGE_SLICE if has_products or len(row) > 1 else SMALL_SLICE
        return Slices(roots[0].along[0], row, most, parts, roots)

    def _branch(self, nodes: Sequence[Cheapest]) -> Branch:
        ways: dict[tuple[Node, ...], Way] = {}
        for number, ends in enumerate(zip(*(node.ways for node in nodes))):
            if ends not in ways:
                shape = nodes[0].shapes[number] if nodes[0].shapes else None
                inner = _Scheduler(ends, self._target, self._sizes, self._is_outside, shape)
                ways[ends] = Way(inner.work(), inner.block(), dict(zip(ends, nodes)))
        found = list(ways.values())
        return Branch(_worth_keeping(found) if nodes[0].shapes else found)


def _is_of_data(node: Node) -> bool:
    """Whether it comes entry by entry from an array of the data that is just as large."""
    same = (read.node for read in node.reads if len(read.indices) == len(node.axes))
    return isinstance(node, Input) or (node.is_elementwise and any(map(_is_of_data, same)))


def _worth_keeping(ways: list[Way]) -> list[Way]:
    """As few ways as leave no shape with more than twice its least work."""
    factors = sorted({k for way in ways for size in way.work for k in size})
    counts = _TRIED_COUNTS if len(factors) <= 4 else _TRIED_COUNTS[::3]
    serves: list[set[int]] = [set() for _ in ways]
    for number, levels in enumerate(product(counts, repeat=len(factors))):
        shape = dict(zip(factors, levels))
        works = [sum(n * _at(Counter(size), shape) for size, n in w.work.items()) for w in ways]
        for served, work in zip(serves, works):
            if work <= 2 * min(works):
                served.add(number)
    chosen, waiting = set(), set[int]().union(*serves)
    while waiting:
        best = max(range(len(ways)), key=lambda place: len(serves[place] & waiting))
        chosen.add(best)
        waiting -= serves[best]
    return [ways[place] for place in sorted(chosen)]


def _factors(indices: Collection[Index]) -> tuple[int, ...]:
    return tuple(sorted(index[0] for index in indices))


def _less(size: tuple[int, ...], other: tuple[int, ...]) -> bool:
    return Counter(size) < Counter(other)


def _at(size: Counter[int], shape: Sequence[float] | Mapping[int, float]) -> float:
    return prod(float(shape[k]) ** power for k, power in size.items())
