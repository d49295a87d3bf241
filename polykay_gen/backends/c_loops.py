"""The effect sums as C's loops, written out for the structure.

Sums of one degree over the same indices share a loop, so that each array is read once for all.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import groupby
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Syntax, fold
from polykay_gen.backends.c_tables import mask
from polykay_gen.backends.code import Code
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum, Contraction, Effect
from polykay_gen.plan.sums import Array, Index

SYNTAX = Syntax(power="", member="s->", large=".0")
_MAX_OPTIMISED_TERMS = 3_000


class Loop(NamedTuple):
    """A nest of loops: each one's variable and level count, and the statements inside."""

    ranges: list[tuple[str, str]]
    body: list[str]
    in_pieces: bool = False
    """Whether the innermost loop adds to a number, and so must carry it now and then."""

    def text(self, indent: int = 4) -> str:
        heads = [f"for (size_t {i} = 0; {i} < {count}; {i}++)" for i, count in self.ranges]
        if self.in_pieces:
            heads[-1] = "FOR_IN_PIECES({}, {})".format(*self.ranges[-1])
        lines = [" " * (indent + 4 * depth) + head for depth, head in enumerate(heads)]
        inside = indent + 4 * len(heads)
        body = [
            " " * inside + line if line.startswith("/*") else fold(line, inside)
            for line in self.body
        ]
        if heads and len(self.body) > 1:
            lines[-1] += " {"
            body.append(" " * (inside - 4) + "}")
        return "\n".join([*lines, *body])


class Link(NamedTuple):
    """One contraction of a costly sum."""

    target: str
    size: str
    """Empty for a number."""
    loop: Loop
    matrix: tuple[str, ...]
    """For a matrix product: its number of terms, its subscripts and its operands."""
    spent: list[str]


class CellProducts:
    """Each product of deviations in a cell as two halves. Products that share a half reuse it."""

    def __init__(self, monomials: Sequence[tuple[int, ...]]) -> None:
        self.monomials = monomials
        self.responses = sorted({response for monomial in monomials for response in monomial})
        self.factors: dict[str, tuple[str, str]] = {}
        self.halves = list(map(self._halves, monomials))

    def _halves(self, responses: tuple[int, ...]) -> tuple[str, str]:
        middle = len(responses) // 2
        return self._product(responses[:middle]), self._product(responses[middle:])

    def _product(self, responses: tuple[int, ...]) -> str:
        name = "d" + "_".join(map(str, responses))
        if len(responses) > 1 and name not in self.factors:
            self.factors[name] = self._halves(responses)
        return name


class Loops(Code):
    def __init__(self, plan: Plan, tables: bool = False) -> None:
        super().__init__(plan, SYNTAX, tables)
        steps = plan.program.steps
        self.cell_products = CellProducts([s.responses for s in steps if isinstance(s, CellSum)])
        self._stage = cache(self._find_stage)
        self.cell = [(k, 0) for k in range(len(self.structure) - self.structure.has_cells)]

    @cached_property
    def is_long(self) -> bool:
        return sum(map(len, self.plan.formulas.values())) > _MAX_OPTIMISED_TERMS

    def name(self, array: Array) -> str:
        """An effect has a prefix, because its initials may spell a macro such as I or EOF."""
        is_effect = isinstance(array.step, Effect) and not array.pattern
        return "e_" * is_effect + self.notation.name(array)

    def macro(self, head: str, prefix: str, members: Iterable[str]) -> str:
        """A macro that stands for a list."""
        text = fold(f"#define {head} " + ", ".join(prefix + name for name in members), 2, 2)
        return text.strip().replace("\n", " \\\n")

    def unpacked(self, used: Iterable[str], counts: Sequence[str], array: str) -> str:
        return ", ".join(f"{count} = {array}[{counts.index(count)}]" for count in used)

    def members(self, counts: Iterable[str]) -> str:
        return ", ".join(f"{count} = s->{count}" for count in counts)

    def cell_places(self) -> list[str]:
        arrays = {array.step: array for array in self.plan.sums.cell_sums}
        return [self.place(arrays[CellSum(monomial)]) for monomial in self.cell_products.monomials]

    def by_size(self, arrays: Iterable[Array]) -> list[str]:
        sizes = Counter(self.size(array.axes) for array in arrays)
        return [f"{count}.0 * {size}" for size, count in sizes.items()]

    def costly_flags(self, key: str) -> str:
        sums, terms = self.plan.sums, self.plan.formulas[key]
        used = {f for term in terms for _, pattern in term.sums for f in sums.factors[pattern]}
        return "".join("01"[total in used] for total in sums.costly).rstrip("0")

    def text(self, loops: Iterable[Loop]) -> str:
        return "\n".join(loop.text() for loop in loops)

    def works(self, total: Array) -> list[str]:
        return [
            " + ".join(f"(double){self.arithmetic.size([size])}" for size in way.work)
            for way in total.ways
        ]

    def ways(self, total: Array) -> list[list[Link]]:
        return [self._links(way, total) for way in total.ways]

    def stored(self) -> list[Array]:
        """The arrays that take memory. An elementwise product is computed where it is used."""
        linear = [a for a in self._linear() if a.axes]
        return [effect for effect in self.plan.sums.effects if effect.axes] + linear

    def size(self, axes: Iterable[Index]) -> str:
        return " * ".join(self.notation.counts[k] for k, _ in axes) or "1"

    def place(self, array: Array) -> str:
        """A pointer to an array's values."""
        return f"{'work->' if array.axes else '&sums->'}{self.name(array)}"

    def effect_arguments(self, effect: Array) -> list[str]:
        """Those of the runtime's take_effect."""
        stratum, response = effect.source
        start = f" + {response} * {self.size(self.cell)}" * bool(response)
        data = [f"data{start}", "NULL", "0"]
        if self.structure.has_cells:
            data = [f"work->first{start}", f"work->total{start}", self.notation.counts[-1]]
        masks = (f"{mask(factors):#x}" for factors in (stratum, self.structure.innermost(stratum)))
        return [*data, str(len(self.cell)), "work->levels", *masks, self.place(effect)]

    def loops(self) -> dict[int, list[Loop]]:
        """For each degree, the loops that take no longer than a pass over the data."""

        def order(array: Array) -> tuple[int, int, int, list[Index]]:
            return array.degree, self._stage(array), -len(array.indices), array.indices

        found: dict[int, list[Loop]] = {}
        for (degree, *_, indices), group in groupby(sorted(self._linear(), key=order), order):
            found.setdefault(degree, []).append(self._shared_loop(list(group), indices))
        return found

    def _links(self, way: Array, total: Array) -> list[Link]:
        """Each costly contraction is stored in an array, and so is each product that it reads."""
        order = dict.fromkeys(a for link in way.chain for a in (*self._unstored(link), link))
        parts = {array: f"part_{place}" for place, array in enumerate(order, 1)}
        last_use = {operand: array for array in order for operand in array.operands}
        links = []
        for array in order:
            operands = list(zip(array.operands, array.inputs))
            factors = " * ".join(self._element(o, indices, parts) for o, indices in operands)
            target = self._element(array if array.axes else total, array.axes, parts)
            loop = Loop(self._ranges(_loop_order(array)), [f"{target} += {factors};"])
            matrix: tuple[str, ...] = ()
            if array.is_matrix_product:
                assert isinstance(array.step, Contraction)
                places = (parts.get(o) or self.place(o) for o in array.operands)
                matrix = self.size(array.indices), array.step.subscripts, *places
            spent = [parts[o] for o in order if last_use.get(o) is array]
            size = self.size(array.axes) * bool(array.axes)
            links.append(Link(parts[array], size, loop, matrix, spent))
        return links

    def _linear(self) -> list[Array]:
        return [
            array
            for array in self.plan.sums.arrays
            if array.summed and not array.is_costly and not array.is_elementwise
        ]

    def _unstored(self, link: Array) -> Iterator[Array]:
        for operand in link.operands:
            if operand.is_elementwise and not operand.is_costly:
                yield from (*self._unstored(operand), operand)

    def _find_stage(self, array: Array) -> int:
        """The length of the chain of sums of the same degree that must be taken first."""
        before = (o for o in array.operands if o.degree == array.degree and o.operands)
        return max((self._stage(operand) + 1 for operand in before), default=0)

    def _shared_loop(self, arrays: list[Array], indices: list[Index]) -> Loop:
        name, read = self.name, {f: None for a in arrays for f in _factors(a)}
        loads = [f"const double {name(f)} = {self._element(f, f.axes)};" for f in read]
        adds = [
            f"{self._element(array, array.axes)} += {' * '.join(map(name, _factors(array)))};"
            for array in arrays
        ]
        return Loop(self._ranges(indices), loads + adds, any(not array.axes for array in arrays))

    def _element(self, array: Array, at: Sequence[Index], parts: Mapping[Array, str] = {}) -> str:
        if not at:
            return f"sums->{self.name(array)}"
        return f"{parts.get(array) or self.place(array)}[{self._offset(at)}]"

    def _offset(self, at: Sequence[Index]) -> str:
        """The place of an element in a row-major array."""
        text = self._variable(at[0])
        for index in at[1:]:
            outer = f"({text})" if "+" in text else text
            text = f"{outer} * {self.notation.counts[index[0]]} + {self._variable(index)}"
        return text

    def _ranges(self, indices: Iterable[Index]) -> list[tuple[str, str]]:
        return [(self._variable(index), self.notation.counts[index[0]]) for index in indices]

    def _variable(self, index: Index) -> str:
        return self.notation.index((index[0], 0)) + str(index[1] + 1) * bool(index[1])


def _factors(array: Array) -> list[Array]:
    return [f for o in array.operands for f in (_factors(o) if o.is_elementwise else [o])]


def _loop_order(array: Array) -> list[Index]:
    """The order of the largest operand's memory, and then of the others'."""
    inputs = sorted(array.inputs, key=len, reverse=True)
    return list(dict.fromkeys(index for indices in inputs for index in indices))
