"""Effect sums as contractions of two arrays at a time, with shared intermediates."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import blocks, join
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, restrict, stratum_of
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.steps import CellSum, Cheapest, Contraction, Effect, Program

_Index = tuple[int, str]
"""A factor, and a block of its row."""

_Path = tuple[tuple[int, ...], ...]
"""opt_einsum's form: each entry takes arrays from a list, and their result goes on its end."""


class _Array(NamedTuple):
    step: int
    indices: tuple[_Index, ...]


class EffectSums:
    """`stepwise` sums a margin one index at a time, for code that adds in plain loops.

    Its running sums are then shorter, and so keep more digits. Without `by_cells` there is no
    CellSum, and the innermost effects are arrays like the others.
    """

    def __init__(
        self, structure: Structure, program: Program, stepwise: bool, by_cells: bool = True
    ) -> None:
        self._structure, self._program, self._stepwise = structure, program, stepwise
        self._by_cells = by_cells and structure.has_cells
        self._known: dict[Pattern, int] = {}
        self.patterns: dict[int, Pattern] = {}
        """The effect sum that each step yields, where it yields one."""

    def step(self, pattern: Pattern) -> int:
        """The step that yields [pattern]°, for a pattern in its least spelling."""
        if pattern not in self._known:
            number = self._known[pattern] = self._derive(pattern)
            self.patterns[number] = pattern
            self._program.notes.setdefault(number, f"[{key_of(pattern)}]")
        return self._known[pattern]

    def _derive(self, pattern: Pattern) -> int:
        linked = blocks(join(pattern[: len(self._structure)], degree_of(pattern)))
        if len(linked) > 1:
            last = linked.popitem()[1]
            others = sorted(p for positions in linked.values() for p in positions)
            parts = (self.step(canonical(restrict(pattern, part))) for part in (others, last))
            return self._program.add(Contraction(",->", tuple(sorted(parts))))
        arrays = self._simplified(list(self._arrays(pattern)))
        results = sorted({self._follow(path, arrays) for path in _paths(arrays)})
        return results[0] if len(results) == 1 else self._program.add(Cheapest(tuple(results)))

    def _arrays(self, pattern: Pattern) -> Iterator[_Array]:
        structure, add = self._structure, self._program.add
        responses = responses_of(structure, pattern)
        for positions in blocks(pattern[len(structure) - 1]).values():
            if self._by_cells and len(positions) > 1:
                cell = tuple((k, pattern[k][positions[0]]) for k in range(len(structure) - 1))
                yield _Array(add(CellSum(tuple(sorted(responses[p] for p in positions)))), cell)
                continue
            for p in positions:
                stratum = stratum_of(structure, pattern, p)
                indices = tuple((k, pattern[k][p]) for k in stratum)
                yield _Array(add(Effect(stratum, responses[p])), indices)

    def _simplified(self, arrays: list[_Array]) -> list[_Array]:
        """Take the steps that are right for every shape: those that enlarge no array."""
        for _ in range(len(arrays)):
            if len(_kept(arrays, (0,))) < len(arrays[0].indices):
                arrays = self._contract(arrays, (0,))
            else:
                arrays = [*arrays[1:], arrays[0]]
        while True:
            options = [
                (len(union), len(_kept(arrays, pair)), sorted(arrays[i].step for i in pair), pair)
                for pair in combinations(range(len(arrays)), 2)
                for union in [_indices(arrays, pair)]
                if len(union) == max(len(arrays[i].indices) for i in pair)
            ]
            if not options:
                return arrays
            arrays = self._contract(arrays, min(options)[-1])

    def _follow(self, path: _Path, arrays: list[_Array]) -> int:
        for chosen in path:
            arrays = self._contract(arrays, chosen)
        return arrays[0].step

    def _contract(self, arrays: list[_Array], chosen: Sequence[int]) -> list[_Array]:
        kept, union = _kept(arrays, chosen), _indices(arrays, chosen)
        is_margin = kept and any(len(arrays[i].indices) == len(union) for i in chosen)
        partly = self._stepwise and is_margin and len(union - kept) > 1
        if partly:
            inner = self._structure.innermost(tuple({k for k, _ in union - kept}))
            kept = union - {min(index for index in union - kept if index[0] in inner)}
        operands, subscripts, indices = min(
            self._spelling(order, kept) for order in permutations(arrays[i] for i in chosen)
        )
        result = _Array(self._program.add(Contraction(subscripts, operands)), indices)
        arrays = [array for i, array in enumerate(arrays) if i not in chosen] + [result]
        return self._contract(arrays, (len(arrays) - 1,)) if partly else arrays

    def _spelling(
        self, operands: Sequence[_Array], kept: set[_Index]
    ) -> tuple[tuple[int, ...], str, tuple[_Index, ...]]:
        """Indices are named in order of appearance, so that equal contractions look equal."""
        letters: dict[_Index, str] = {}
        copies: Counter[int] = Counter()
        for index in dict.fromkeys(index for array in operands for index in array.indices):
            letters[index] = self._program.letter(index[0], copies[index[0]])
            copies[index[0]] += 1
        result = tuple(sorted((index for index in letters if index in kept), key=lambda i: i[0]))
        inputs = ",".join("".join(map(letters.__getitem__, array.indices)) for array in operands)
        subscripts = f"{inputs}->{''.join(map(letters.__getitem__, result))}"
        return tuple(array.step for array in operands), subscripts, result


def _indices(arrays: Sequence[_Array], chosen: Sequence[int]) -> set[_Index]:
    return {index for i in chosen for index in arrays[i].indices}


def _kept(arrays: Sequence[_Array], chosen: Sequence[int]) -> set[_Index]:
    others = [i for i in range(len(arrays)) if i not in chosen]
    return _indices(arrays, chosen) & _indices(arrays, others)


def _paths(arrays: list[_Array]) -> list[_Path]:
    """Orders of contraction, each of which may be the cheapest for some shape."""
    if len(arrays) == 1:
        return [()]
    candidates: list[_Path]
    if len(arrays) == 3:
        candidates = [(pair, (0, 1)) for pair in combinations(range(3), 2)]
    elif len(arrays) == 4:
        candidates = [((0, partner), (0, 1), (0, 1)) for partner in (1, 2, 3)]
    else:
        candidates = list(dict.fromkeys(_searched_paths(arrays)))
    works = {path: _work(arrays, path) for path in candidates}
    for path in reversed(candidates):
        if any(other != path and _never_more(works[other], works[path]) for other in works):
            del works[path]
    return list(works)


def _searched_paths(arrays: list[_Array]) -> Iterator[_Path]:
    """The best order when all factors have equally many levels, and when each has far more."""
    import opt_einsum

    indices = sorted(_indices(arrays, range(len(arrays))))
    names = {index: opt_einsum.get_symbol(number) for number, index in enumerate(indices)}
    subscripts = ",".join("".join(map(names.__getitem__, array.indices)) for array in arrays) + "->"
    for large in (None, *sorted({k for k, _ in indices})):
        shapes = [tuple(10**6 if k == large else 4 for k, _ in array.indices) for array in arrays]
        path, _ = opt_einsum.contract_path(subscripts, *shapes, shapes=True, optimize="dp")
        yield tuple(map(tuple, path))


def _work(arrays: list[_Array], path: _Path) -> list[Counter[int]]:
    """For each contraction on the path, the power of each level count in its number of terms."""
    powers = []
    for chosen in path:
        powers.append(Counter(k for k, _ in _indices(arrays, chosen)))
        result = _Array(-1, tuple(_kept(arrays, chosen)))
        arrays = [array for i, array in enumerate(arrays) if i not in chosen] + [result]
    return powers


def _never_more(work: list[Counter[int]], other: list[Counter[int]]) -> bool:
    return all(any(power <= bound for bound in other) for power in work)
