"""Orders of contraction for sums that need matrix products. Which is best depends on the shape."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from math import prod

from polykay_gen.plan.contractions import Contractions, indices_of, kept_by
from polykay_gen.plan.graph import Cheapest, Contraction, Index, Node, Read, needed_by

_Path = tuple[tuple[int, ...], ...]
"""opt_einsum's form: each entry takes arrays from a list, and their result goes on its end."""

_SMALL = 100.0
# One factor has _SMALL to these powers of levels. Each makes one more size of array worth keeping.
_POWERS = (1.5, 2.5, 12)


def alone(contractions: Contractions, reads: list[Read]) -> Node:
    """A number that may be asked for by itself, in every order that is cheapest for some shape."""
    graph, found = contractions.graph, set()
    for path in _paths(reads):
        rest = reads
        for chosen in path:
            rest = contractions.contract(rest, chosen)
        found.add(rest[0].node)
    ways = tuple(sorted(found, key=graph.numbers.__getitem__))
    return ways[0] if len(ways) == 1 else graph.add(Cheapest((), ways))


class Together:
    """Sums that are computed together. For each shape, they share what products they can."""

    def __init__(self, contractions: Contractions, factors: int, used: Collection[int]) -> None:
        self._contractions = contractions
        shapes = [
            tuple(_SMALL**power if k == large else _SMALL for k in range(factors))
            for power in _POWERS
            for large in sorted(used)
        ]
        shapes += [
            tuple(_SMALL if k == small else _SMALL ** _POWERS[0] for k in range(factors))
            for small in sorted(used)
        ]
        if len(used) == 1:
            shapes = shapes[:1]
        self._planned: dict[tuple[float, ...], set[Node]] = {shape: set() for shape in shapes}

    def sum(self, reads: list[Read], free: Sequence[Index]) -> Read:
        reads = self._contractions.margins(reads, free)
        results = [self._eliminated(reads, free, shape) for shape in self._planned]
        if len(set(results)) == 1:
            return results[0]
        # A way ends in a node that nothing else reads, with the result's order of axes.
        ends = {result: _in_order(result, free) for result in results}
        axes = tuple((index[0], index[-1]) for index in free)
        ways = tuple(ends[result] for result in results)
        return Read(self._contractions.graph.add(Cheapest(axes, ways, (*self._planned,))), (*free,))

    def _eliminated(
        self, reads: list[Read], free: Sequence[Index], shape: tuple[float, ...]
    ) -> Read:
        """Sum over one index at a time: the cheapest, and among those one that needs least anew."""
        planned = self._planned[shape]

        def terms(indices: Collection[Index]) -> float:
            return prod(sorted(shape[index[0]] for index in indices))

        def new_work(rest: list[Read]) -> tuple[float, int]:
            new = needed_by([rest[-1].node], lambda node: node in planned or node in sources)
            # A product of few values is the likeliest to serve other sums too.
            return sum(terms(node.indices) for node in new), _degree(rest[-1].node)

        sources = {read.node for read in reads}
        while bound := sorted(indices_of(reads, range(len(reads))) - set(free)):
            costs = {index: terms(indices_of(reads, _having(reads, index))) for index in bound}
            least = [index for index in bound if costs[index] == min(costs.values())]
            reads = min((self._without(reads, index, free) for index in least), key=new_work)
            planned.update(needed_by([reads[-1].node], lambda n: n in planned or n in sources))
        return self._contractions.summed(reads, free)

    def _without(self, reads: list[Read], index: Index, free: Sequence[Index]) -> list[Read]:
        contractions = self._contractions
        while having := _having(reads, index):
            pairs = [contractions.rank(reads, pair, free) for pair in combinations(having, 2)]
            reads = contractions.contract(reads, min(pairs)[-1] if pairs else having, free)
        return reads


def _degree(node: Node) -> int:
    return sum(_degree(read.node) for read in node.reads) if isinstance(node, Contraction) else 1


def _having(reads: Sequence[Read], index: Index) -> list[int]:
    return [place for place, read in enumerate(reads) if index in read.at]


def _in_order(result: Read, free: Sequence[Index]) -> Contraction:
    axes = tuple(result.node.axes[result.at.index(index)] for index in free)
    return Contraction(axes, result.node.reads)


def _paths(reads: list[Read]) -> list[_Path]:
    if len(reads) == 1:
        return [()]
    candidates: list[_Path]
    if len(reads) == 3:
        candidates = [(pair, (0, 1)) for pair in combinations(range(3), 2)]
    elif len(reads) == 4:
        candidates = [((0, partner), (0, 1), (0, 1)) for partner in (1, 2, 3)]
    else:
        candidates = list(dict.fromkeys(_searched_paths(reads)))
    works = {path: _work(reads, path) for path in candidates}
    for path in reversed(candidates):
        if any(other != path and _never_more(works[other], works[path]) for other in works):
            del works[path]
    return list(works)


def _searched_paths(reads: list[Read]) -> Iterator[_Path]:
    """The best order when all factors have equally many levels, and when each has far more."""
    import opt_einsum

    indices = sorted(indices_of(reads, range(len(reads))))
    names = {index: opt_einsum.get_symbol(number) for number, index in enumerate(indices)}
    subscripts = ",".join("".join(map(names.__getitem__, read.indices)) for read in reads) + "->"
    for large in (None, *sorted({index[0] for index in indices})):
        shapes = [tuple(10**6 if i[0] == large else 4 for i in read.indices) for read in reads]
        path, _ = opt_einsum.contract_path(subscripts, *shapes, shapes=True, optimize="dp")
        yield tuple(map(tuple, path))


def _work(reads: list[Read], path: _Path) -> list[Counter[int]]:
    """For each contraction on the path, the power of each level count in its number of terms."""
    powers = []
    for chosen in path:
        powers.append(Counter(index[0] for index in indices_of(reads, chosen)))
        result = Read(reads[0].node, tuple(kept_by(reads, chosen)))
        reads = [read for i, read in enumerate(reads) if i not in chosen] + [result]
    return powers


def _never_more(work: list[Counter[int]], other: list[Counter[int]]) -> bool:
    return all(any(power <= bound for bound in other) for power in work)
