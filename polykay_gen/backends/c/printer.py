"""Statements in C, as loops over row-major arrays. Sums over the same indices share a nest."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from math import inf
from typing import ClassVar

from polykay_gen.backends.arithmetic import Arithmetic
from polykay_gen.backends.folding import wrap
from polykay_gen.backends.printer import Names, Printer, Reader
from polykay_gen.escaping import c_comment
from polykay_gen.plan.fusion import Target
from polykay_gen.plan.graph import (
    CellSum,
    Contraction,
    Diagonal,
    Enough,
    Index,
    MeanProduct,
    NearestZero,
    Node,
    Place,
    Pointwise,
    Read,
    renamed,
)
from polykay_gen.plan.schedule import Slices, Way, loop_order
from polykay_gen.plan.slicing import sums_products


class CPrinter(Printer):
    """A statement that fails goes to the label `done`, where the function frees its arrays."""

    target = Target(most_factors=inf, has_loops=True)
    nan = "NAN"
    functions: ClassVar = {
        "abs": ("fabs({})", ""),
        "where": ("({} ? {} : {})", ""),
        "known": ("(isnan({}) ? 0.0 : 1.0)", ""),
        "epsilon": ("DBL_EPSILON", "float.h"),
    }

    cell_powers: Sequence[int] = ()
    """Those whose sums the module's one pass over the cells takes."""
    data = "y"
    """The array that has those cells."""
    prefix = ""
    """Of the names of statuses."""

    def __init__(self, names: Names, arithmetic: Arithmetic, lengths: Sequence[str]) -> None:
        """`lengths` name the level counts as whole numbers."""
        super().__init__(names, arithmetic, self.step)
        self._lengths = lengths
        self.used_lengths: set[int] = set()
        self.pointers: dict[str, None] = {}
        self.numbers: dict[str, None] = {}
        """The variables that the function must declare."""
        self.may_fail = False
        self._along: Index | None = None
        self._entries: dict[Read, str] = {}

    def compute(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            self.explain(node)
            self.declare(node)
        self._run(nodes, None)

    def slices(self, loop: Slices) -> None:
        for node, _ in loop.roots:
            self.explain(node)
            self.declare(node)
        self.helpers.add("slices.c")
        top, rows, length = self._top, self.rows, self.length((loop.factor, 0))
        head = f"for (size_t {top} = 0, {rows} = 0; {top} < {length}; {top} += {rows}) {{"
        with self.indented(head, "}"):
            row = " * ".join(map(self.length, loop.row)) or "1"
            self.line(f"{rows} = rows_in_slice({length} - {top}, (double){row}, {loop.most});")
            for part in loop.temporaries:
                self._allocate(self.name(*part), part.node.axes, part.along)
                self._run([part.node], part.along)
            for node, along in loop.roots:
                self._run([node], along)
            self._free([self.name(*part) for part in loop.temporaries])

    def release(self, nodes: Sequence[Node], is_last: bool) -> None:
        if not is_last:
            self._free([self.name(node) for node in nodes if len(node.axes) > 1])

    def branch(self, ways: Sequence[Way]) -> None:
        self.helpers.add("least.c")
        work = self.names.word("work")
        self.comment("The order of contraction that is cheapest for this shape.")
        with self.indented("{", "}"):
            self.line(f"const double {work}[] = {{{', '.join(self.work(w.work) for w in ways)}}};")
            self.line(f"switch (least({work}, {len(ways)})) {{")
            for number, way in enumerate(ways):
                with self.indented("default:" if way is ways[-1] else f"case {number}:"):
                    self.way(way)
                    self.line("break;")
            self.line("}")

    def comment(self, text: str) -> None:
        margin = " " * self.indent
        self.lines.append(wrap(f"{c_comment(text)} */", f"{margin}/* ", f"{margin} * "))

    def diagonal(self, diagonal: Diagonal, read: Reader) -> str:
        same = f"{self.variable(diagonal.row)} == {self.variable(diagonal.column)}"
        if diagonal.value is None:
            return f"({same} ? 1.0 : 0.0)"
        return f"({same} ? 0.0 : {self.text(diagonal.value, read)})"

    def explain(self, node: Node) -> None:
        if meaning := self.names.meaning(self.result(node)):
            self.comment(f"{self.name(node)}: {meaning}")

    def declare(self, node: Node) -> None:
        """Make room for a node, and start it at 0."""
        if node.axes:
            self._allocate(self.name(node), node.axes, None)
        else:
            self.numbers[self.name(node)] = None

    def length(self, index: Index, along: Index | None = None) -> str:
        if index == along:
            return self.rows
        self.used_lengths.add(index[0])
        return self._lengths[index[0]]

    def variable(self, place: Place) -> str:
        return str(place) if isinstance(place, int) else self.names.letter(place)

    def fail_if(self, condition: str) -> None:
        self.may_fail = True
        with self.indented(f"if ({condition})"):
            self.line("goto done;")

    def entry(self, read: Read) -> str:
        """One entry of an array. A fused one is computed here, once for each turn of the loops."""
        node = read.node
        if read in self._entries:
            return self._entries[read]
        if node not in self.fusion.inlined:
            return self.stored_entry(read)
        assert isinstance(node, Pointwise)
        expression = renamed(node.expression, dict(zip(node.axes, read.at)))
        terms, name = self.terms(expression, self.entry), self.name(node)
        if name in self._entries.values():
            name = self.names.word(f"{name}_at_{''.join(map(self.variable, read.at))}", read)
        self.explain(node)
        self.assign(f"const double {name} = ", terms, ";")
        return self._entries.setdefault(read, name)

    def load(self, read: Read) -> str:
        """Give a stored entry a name, for all the statements of a loop."""
        if read not in self._entries:
            name = self.name(read.node).rpartition(">")[2]
            name = self.names.word(f"{name}_{''.join(map(self.variable, read.at))}", read)
            self.line(f"const double {name} = {self.stored_entry(read)};")
            self._entries[read] = name
        return self._entries[read]

    def stored_entry(self, read: Read) -> str:
        """The place of an entry in a row-major array. A temporary starts at the slice's top."""
        axis, offset = self.sliced_axis(read, self._along), ""
        for index, place in zip(read.node.axes, read.at):
            term = self.variable(place) + (f" - {self._top}" if index == axis else "")
            if offset:
                outer = f"({offset})" if " + " in offset or " - " in offset else offset
                offset = f"{outer} * {self.length(index, axis)}".removeprefix("1 * ")
            offset = " + ".join(filter(None, [offset, "" if term == "0" else term]))
        name = self.name(read.node, axis)
        return f"{name}[{offset or 0}]" if read.at else name

    def loop_head(self, index: Index, nodes: Sequence[Node] = ()) -> str:
        """`nodes` are those that the loop computes, if it is the innermost."""
        i = self.variable(index)
        if index == self._along:
            return f"for (size_t {i} = {self._top}; {i} < {self._top} + {self.rows}; {i}++)"
        return f"for (size_t {i} = 0; {i} < {self.length(index)}; {i}++)"

    def nest(self, nodes: Sequence[Node]) -> None:
        """A sum over the innermost index is first added up by itself, which keeps more digits."""
        *outer, inner = loop_order(nodes[0], self.fusion)
        pieces = {
            node: self.names.word(f"{self.name(node)}_piece", self.result(node))
            for node in self.in_pieces(nodes, outer, inner)
        }
        with ExitStack() as loops:
            for index in outer:
                braces = bool(pieces) and index == outer[-1]
                loops.enter_context(self._scope(self.loop_head(index), braces))
            if pieces:
                self.line(f"double {', '.join(f'{piece} = 0' for piece in pieces.values())};")
            with self._scope(self.loop_head(inner, nodes), braces=True):
                for node in nodes:
                    self._update(node, pieces.get(node) or self.stored_entry(node.whole))
            self._entries = {}
            for node, piece in pieces.items():
                self.line(f"{self.stored_entry(node.whole)} += {piece};")

    def in_pieces(self, nodes: Sequence[Node], outer: list[Index], inner: Index) -> list[Node]:
        return [node for node in nodes if outer and inner not in node.axes]

    def matrix_product(self, node: Contraction) -> None:
        self.helpers.add("matrix_products.c")
        arrays = [*node.operands, node.whole]
        axes = [
            f"{{{self.length(index, self._along)}, "
            f"{{{', '.join(self._stride(read, index) for read in arrays)}}}}}, "
            f"/* {self.variable(index)} */"
            for index in loop_order(node, self.fusion)
        ]
        name = self.names.word("axes")
        with self.indented("{", "}"):
            with self.indented(f"const axis {name}[] = {{", "};"):
                for axis in axes:
                    self.line(axis)
            self.fail_if(f"multiply({name}, {len(axes)}, {', '.join(map(self._start, arrays))})")

    @property
    def _top(self) -> str:
        return self.names.word("top")

    @contextmanager
    def _scope(self, head: str, braces: bool) -> Iterator[None]:
        with self.indented(f"{head} {{", "}") if braces else self.indented(head):
            yield

    def _run(self, nodes: Sequence[Node], along: Index | None) -> None:
        self._along, first = along, nodes[0]
        match first:
            case CellSum():
                self._cells(nodes)
            case MeanProduct(values=values, present=present, power=power):
                self.helpers.add("mean_product.c")
                arrays = f"{self.name(values)}, {self.name(present) if present else 'NULL'}"
                sizes = f"{self._size(first.axes)}, {self.length(values.axes[-1])}"
                out = self.name(first) if first.axes else f"&{self.name(first)}"
                self.fail_if(f"mean_product({arrays}, {sizes}, {power}, {out})")
            case NearestZero():
                self._nearest_zero(first)
            case Enough():
                self._enough(first)
            case Contraction() if sums_products(first):
                self.matrix_product(first)
            case _ if first.indices:
                self.nest(nodes)
            case _:
                is_fused = any(read.node in self.fusion.inlined for read in first.reads)
                with self.indented("{", "}") if is_fused else nullcontext():
                    self._update(first, self.name(first))
                self._entries = {}
        self._along = None

    def _update(self, node: Node, target: str) -> None:
        if isinstance(node, Pointwise):
            self.assign(f"{target} = ", self.terms(node.expression, self.entry), ";")
            return
        assert isinstance(node, Contraction)
        factors = self.fusion.factors(node)
        for read in factors:
            if read.at and factors.count(read) > 1 and read.node not in self.fusion.inlined:
                self.load(read)
        product = " * ".join(map(self.entry, factors))
        self.line(f"{target} {'+=' if node.summed else '='} {product};")

    def _start(self, read: Read) -> str:
        """A pointer to the first entry that the loop's slice has."""
        axis = self.sliced_axis(read, self._along)
        name = self.name(read.node, axis)
        if axis or self._along not in read.at or not self._along:
            return name
        return f"{name} + {self._top} * {self._stride(read, self._along)}".removesuffix(" * 1")

    def _stride(self, read: Read, index: Index) -> str:
        if index not in read.at:
            return "0"
        later = read.node.axes[read.at.index(index) + 1 :]
        return self._size(later, self.sliced_axis(read, self._along))

    def _size(self, axes: Sequence[Index], along: Index | None = None) -> str:
        return " * ".join(self.length(index, along) for index in axes) or "1"

    def _allocate(self, name: str, axes: Sequence[Index], along: Index | None) -> None:
        self.helpers.add("zeros.c")
        self.pointers[name] = None
        self.fail_if(f"!({name} = zeros((double){self._size(axes, along)}))")

    def _free(self, names: Sequence[str]) -> None:
        for name in names:
            self.line(f"free({name}), {name} = NULL;")

    def _cells(self, nodes: Sequence[Node]) -> None:
        """The runtime always finds each cell's first value and total, so they need room."""
        self.helpers.add("cells.c")
        found = {
            len(node.responses): self.name(node) for node in nodes if isinstance(node, CellSum)
        }
        cell = nodes[0].axes
        for power in (power for power in (0, 1) if power not in found):
            found[power] = self.names.word("scratch", power)
            self._allocate(found[power], cell, None)
        sums = self.names.word("cell_sums")
        with self.indented("{", "}"):
            wanted = ", ".join(found.get(power, "NULL") for power in self.cell_powers) or "NULL"
            self.line(f"double *const {sums}[] = {{{wanted}}};")
            sizes = f"{self._size(cell)}, {self.length((len(cell), 0))}"
            self.line(f"reduce_cells({self.data}, {sizes}, {found[0]}, {found[1]}, {sums});")

    def _nearest_zero(self, node: NearestZero) -> None:
        self.helpers.add("nearest_zero.c")
        target, value = self.stored_entry(node.whole), self.stored_entry(node.data.whole)
        for indices, text in [
            (node.axes, "NAN"),
            (node.data.axes, f"nearest_zero({target}, {value})"),
        ]:
            with ExitStack() as loops:
                for index in indices:
                    loops.enter_context(self.indented(self.loop_head(index)))
                self.line(f"{target} = {text};")

    def _enough(self, node: Enough) -> None:
        self.helpers.add("enough.c")
        most = "INFINITY" if node.most is None else self.text(node.most, self.entry)
        sizes = f"{self.name(node.sizes)}, {self._size(node.sizes.axes)}"
        self.fail_if(f"(status = check_groups({sizes}, {node.least}, {most}))")
        self.line(f"status = {self.prefix}NO_MEMORY;")
        self.line(f"{self.name(node)} = 1;")
