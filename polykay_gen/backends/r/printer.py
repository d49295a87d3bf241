"""Statements in base R, whose arrays do not broadcast."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import ClassVar

from polykay_gen.backends.arithmetic import Arithmetic
from polykay_gen.backends.printer import Names, Printer, Reader
from polykay_gen.backends.runtime import paste
from polykay_gen.escaping import ascii_text, r_string
from polykay_gen.plan.fusion import Target
from polykay_gen.plan.graph import (
    Contraction,
    Diagonal,
    Effect,
    Enough,
    Index,
    MeanProduct,
    NearestZero,
    Node,
    Pointwise,
    Read,
)
from polykay_gen.plan.schedule import Slices, Way


class RPrinter(Printer):
    target = Target(most_factors=2)
    step = 2
    nan = "NaN"
    functions: ClassVar = {
        "known": ("(!is.na({})) * 1", ""),
        "epsilon": (".Machine$double.eps", ""),
    }

    factor_names: Sequence[str] = ()

    _axes: Sequence[Index] = ()
    _along: Index | None = None

    def __init__(self, names: Names, arithmetic: Arithmetic, module: str) -> None:
        super().__init__(names, arithmetic, self.step)
        self._module = module

    def call(self, function: str, *arguments: str) -> str:
        if function == "where":
            return self.helper("where", *arguments)
        return super().call(function, *arguments)

    def comment_text(self, text: str) -> str:
        return ascii_text(text)

    def helper(self, name: str, *arguments: object) -> str:
        """A call of the runtime, whose functions have the module's prefix."""
        self.helpers.add(f"{name}.R")
        return f".{self._module}_{name}({', '.join(map(str, arguments))})"

    def compute(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            self.explained(node, f"{self.name(node)} <- ", self.value(node, None))

    def slices(self, loop: Slices) -> None:
        self._along = None
        for node, _ in loop.roots:
            zeros = f"array(0, {self._dim(node.axes)})" if node.axes else "0"
            self.explained(node, f"{self.name(node)} <- ", [zeros])
        row = self.size(index[0] for index in loop.row)
        slices = self.helper(
            "slices", self.count(loop.factor), f"row = {row}", f"most = {loop.most}"
        )
        with self.indented(f"for ({self.rows} in {slices}) {{", "}"):
            for node, along in loop.temporaries:
                self.explained(node, f"{self.name(node, along)} <- ", self.value(node, along))
            for node, along in loop.roots:
                name, value = self.name(node), self.value(node, along)
                if along in node.axes:
                    places = (self.rows if index == along else "" for index in node.axes)
                    self.assign(f"{name}[{', '.join(places)}] <- ", value)
                else:
                    self.assign(f"{name} <- ", [name, f"+ {value[0]}"])

    def release(self, nodes: Sequence[Node], is_last: bool) -> None:
        if names := [self.name(node) for node in nodes if len(node.axes) > 1]:
            self.line(f"rm({', '.join(names)})")

    def branch(self, ways: Sequence[Way]) -> None:
        cheapest = self.names.word("cheapest")
        self.comment("The order of contraction that is cheapest for this shape.")
        self.line(f"{cheapest} <- which.min(c({', '.join(self.work(way.work) for way in ways)}))")
        for number, way in enumerate(ways, 1):
            test = "" if way is ways[-1] else f"if ({cheapest} == {number}) "
            with self.indented(f"{'} else ' if number > 1 else ''}{test}{{"):
                self.way(way)
        self.line("}")

    def diagonal(self, diagonal: Diagonal, read: Reader) -> str:
        assert not isinstance(diagonal.row, int) and not isinstance(diagonal.column, int)
        if diagonal.value is None:
            return f"diag({self.count(diagonal.row[0])})"
        pair = sorted([diagonal.row, diagonal.column], key=lambda index: index != self._along)
        arguments = [self.text(diagonal.value, read), vector(self._axes.index(i) + 1 for i in pair)]
        if self._along in pair:
            arguments.append(self.rows)
        return self.helper("without_diagonal", *arguments)

    def value(self, node: Node, along: Index | None) -> list[str]:
        self._axes, self._along = node.axes, along
        match node:
            case Effect():
                return [self._effect(node)]
            case Contraction():
                return [self._contraction(node)]
            case NearestZero(data=data):
                keep = vector(data.axes.index(index) + 1 for index in node.axes)
                return [self.helper("nearest_zero", self.name(data), f"keep = {keep}")]
            case MeanProduct(power=power):
                values, *present = (self.name(read.node) for read in node.reads)
                return [self.helper("mean_product", values, power, *present)]
            case Enough(sizes=sizes, factor=k, least=least, most=most):
                bound = "Inf" if most is None else self.text(most, self._spread)
                name = r_string(self.factor_names[k])
                return [self.helper("enough", self.name(sizes), name, least, bound)]
        assert isinstance(node, Pointwise)
        return self.terms(node.expression, self._spread)

    def _effect(self, node: Effect) -> str:
        data, axes = self.name(node.data), node.data.axes
        if not node.axes:
            return f"mean({data})"
        keep = vector(place for place, index in enumerate(axes, 1) if index in node.axes)
        centre = ", ".join(
            vector(place for place, index in enumerate(axes, 1) if index[0] in along)
            for along in node.centred
        )
        return self.helper("effect", data, f"keep = {keep}", f"centre = list({centre})")

    def _contraction(self, node: Contraction) -> str:
        reads = node.operands
        if node.is_elementwise or not node.indices:
            return self.arithmetic.product(Counter(map(self._spread, reads)))
        operands = list(map(self._indexed, reads))
        if not node.axes and len({read.at for read in reads}) == 1:
            return f"sum({self.arithmetic.product(Counter(operands))})"
        return self.helper("contract", f'"{self.subscripts(reads, node.axes)}"', *operands)

    def _indexed(self, read: Read) -> str:
        """The array at any fixed levels, and in a loop at the loop's rows. It keeps its axes."""
        axis, places = self.sliced_axis(read, self._along), []
        for place in read.at:
            is_sliced = place == self._along and not axis
            places.append(
                str(place + 1) if isinstance(place, int) else self.rows if is_sliced else ""
            )
        name = self.name(read.node, axis)
        if not read.indices and places:
            return f"{name}[{', '.join(places)}]"
        return f"{name}[{', '.join(places)}, drop = FALSE]" if any(places) else name

    def _spread(self, read: Read) -> str:
        if not read.indices or read.at == tuple(self._axes):
            return self._indexed(read)
        axes = (0 if isinstance(place, int) else self._axes.index(place) + 1 for place in read.at)
        return self.helper("spread", self._indexed(read), vector(axes), self._dim(self._axes))

    def _dim(self, axes: Sequence[Index]) -> str:
        return vector(
            f"length({self.rows})" if i == self._along else self.count(i[0]) for i in axes
        )


def vector(items: Iterable[object]) -> str:
    texts = list(map(str, items))
    return texts[0] if len(texts) == 1 else f"c({', '.join(texts)})"


def runtime(module: str, files: Iterable[str]) -> str:
    """With the module's prefix, so that two modules in one session keep their own functions."""
    wanted = set(files)
    if wanted & {"effect.R", "contract.R"}:
        wanted.add("rows.R")
    return paste("r", *sorted(wanted)).replace(".MODULE_", f".{module}_")
