"""The effect sums of keys in C: a function for each degree, and one for each costly sum."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.c.cells import CellProducts
from polykay_gen.backends.c.printer import CPrinter
from polykay_gen.backends.c.tables import mask
from polykay_gen.backends.folding import fold
from polykay_gen.backends.keys import Code, KeyNames
from polykay_gen.plan.graph import CellSum, Contraction, Effect, Index, Node, Read
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.schedule import schedule

SYNTAX = Syntax(power="", member="s->", large=".0")
_MAX_OPTIMISED_TERMS = 3_000
# A matrix product with no more terms than this is quicker in plain loops.
_FEW_TERMS = 2048


class Loops(Code):
    def __init__(self, plan: Plan, tables: bool = False) -> None:
        super().__init__(plan, SYNTAX, tables)
        cell_sums = (step for step in plan.program.steps if isinstance(step, CellSum))
        self.cell_products = CellProducts([step.responses for step in cell_sums])
        self.cell = self.data_axes[: len(self.structure) - self.structure.has_cells]

    @cached_property
    def is_long(self) -> bool:
        return sum(map(len, self.plan.formulas.values())) > _MAX_OPTIMISED_TERMS

    @cached_property
    def by_degree(self) -> dict[int, CPrinter]:
        """The loops that take no longer than a pass over the data."""
        degrees = self.plan.sums.degrees
        return {
            degree: self._printed([node for node in self._linear if degrees[node] == degree])
            for degree in sorted({degrees[node] for node in self._linear})
        }

    @cached_property
    def costly(self) -> dict[Node, CPrinter]:
        return {total: self._printed([total]) for total in self.plan.sums.costly}

    def name(self, node: Node) -> str:
        """An effect has a prefix, because its initials may spell a macro such as I or EOF."""
        name = self.notation.name(node)
        return f"e_{name}" if isinstance(node, Effect) and node.axes else name

    def macro(self, head: str, prefix: str, members: Iterable[str]) -> str:
        """A macro that stands for a list."""
        text = fold(f"#define {head} " + ", ".join(prefix + name for name in members), 2, 2)
        return text.strip().replace("\n", " \\\n")

    def unpacked(self, used: Iterable[str], counts: Sequence[str], array: str) -> str:
        return ", ".join(f"{count} = {array}[{counts.index(count)}]" for count in used)

    def counts_of(self, arrays: Iterable[Node]) -> list[str]:
        return self.arithmetic.named({index[0] for array in arrays for index in array.axes})

    def members(self, counts: Iterable[str]) -> str:
        return ", ".join(f"{count} = s->{count}" for count in counts)

    def cell_places(self) -> list[str]:
        nodes = {node.responses: node for node in self.plan.sums.cell_sums}
        return [self.place(nodes[monomial]) for monomial in self.cell_products.monomials]

    def by_size(self, nodes: Iterable[Node]) -> list[str]:
        sizes = Counter(self.size(node.axes) for node in nodes)
        return [f"{count}.0 * {size}" for size, count in sizes.items()]

    def costly_flags(self, key: str) -> str:
        sums, terms = self.plan.sums, self.plan.formulas[key]
        used = {f for term in terms for _, pattern in term.sums for f in sums.factors[pattern]}
        return "".join("01"[total in used] for total in sums.costly).rstrip("0")

    def stored(self) -> list[Node]:
        """The arrays that take memory. An elementwise product is computed where it is used."""
        return [node for node in (*self.plan.sums.effects, *self._linear) if node.axes]

    def size(self, axes: Iterable[Index]) -> str:
        return " * ".join(self.notation.counts[index[0]] for index in axes) or "1"

    def place(self, node: Node) -> str:
        """A pointer to an array's values."""
        return f"{'work->' if node.axes else '&sums->'}{self.name(node)}"

    def effect_arguments(self, effect: Effect) -> list[str]:
        """Those of the runtime's take_effect."""
        stratum = effect.stratum
        start = f" + {effect.response} * {self.size(self.cell)}" if effect.response else ""
        data = [f"data{start}", "NULL", "0"]
        if self.structure.has_cells:
            data = [f"work->first{start}", f"work->total{start}", self.notation.counts[-1]]
        masks = (f"{mask(factors):#x}" for factors in (stratum, self.structure.innermost(stratum)))
        return [*data, str(len(self.cell)), "work->levels", *masks, self.place(effect)]

    def kept_name(self, node: Node) -> str | None:
        return self.place(node).removeprefix("&") if node in self._kept else None

    @cached_property
    def _linear(self) -> list[Node]:
        contractions = (node for node in self.plan.sums.arrays if isinstance(node, Contraction))
        return [node for node in contractions if node.summed and not node.is_costly]

    @cached_property
    def _kept(self) -> set[Node]:
        sums = self.plan.sums
        return {*sums.effects, *sums.cell_sums, *self._linear, *sums.costly}

    def _printed(self, outputs: list[Node]) -> CPrinter:
        printer, known = _Printer(self, outputs), self._kept.difference(outputs)
        printer.block(schedule(outputs, printer.target, [self.data_axes], known.__contains__))
        return printer


class _Names(KeyNames):
    def letter(self, index: Index) -> str:
        first = self._notation.index((index[0], 0))
        return f"{first}{index[1] + 1}" if index[1] else first

    def word(self, wanted: str, owner: object = None) -> str:
        return "terms" if wanted == "work" else wanted.replace("->", "_")


class _Printer(CPrinter):
    """What outlives the function is in `work` and `sums`, and is 0 at the start."""

    def __init__(self, code: Loops, outputs: Sequence[Node]) -> None:
        super().__init__(
            _Names(code.notation, code.kept_name), code.arithmetic, code.notation.counts
        )
        self._code, self._is_linear = code, not outputs[0].is_costly
        self.carries = False

    def size(self, factors: Iterable[int]) -> str:
        return "(double)" + " * ".join(self.length((k, 0)) for k in factors)

    def declare(self, node: Node) -> None:
        if not self._code.kept_name(self.result(node)):
            super().declare(node)

    def entry(self, read: Read) -> str:
        """Each is read once for all the sums of a loop."""
        return self.load(read) if self._is_linear else super().entry(read)

    def in_pieces(self, nodes: Sequence[Node], outer: list[Index], inner: Index) -> list[Node]:
        return []

    def loop_head(self, index: Index, nodes: Sequence[Node] = ()) -> str:
        if self._is_linear and any(not node.axes for node in nodes):
            self.carries = True
            return f"FOR_IN_PIECES({self.variable(index)}, {self.length(index)})"
        return super().loop_head(index, nodes)

    def matrix_product(self, node: Contraction) -> None:
        terms = self.size(index[0] for index in node.indices)
        with self.indented(f"if ({terms} <= {_FEW_TERMS}) {{"):
            self.nest([node])
        self.line("} else")
        super().matrix_product(node)
