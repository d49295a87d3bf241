"""Statements in Python, for arrays of any library. Axes count from the end, after any batch."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import ClassVar

from polykay_gen.backends.printer import Printer, Reader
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

_FUNCTIONS = ("sqrt", "log", "exp", "expm1", "log1p")


class PythonPrinter(Printer):
    target = Target(most_factors=3, fits_cache=True)
    nan = "np.nan"
    functions: ClassVar = {
        **{name: (f'_apply("{name}", {{}})', "apply.py") for name in _FUNCTIONS},
        "where": ("_where({}, {}, {})", "where.py"),
        "known": ("_known({})", "known.py"),
        "epsilon": ("_epsilon({})", "epsilon.py"),
        "einsum": ('_einsum("{}", {})', "einsum.py"),
    }

    like = "y"
    """An array of the data, whose library and type new arrays take."""
    factor_names: Sequence[str] = ()
    broadcasts = False
    """Whether to multiply and then sum, which for small arrays is quicker than einsum."""

    _axes: Sequence[Index] = ()
    _along: Index | None = None

    def compute(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            self.explained(node, f"{self.name(node)} = ", self.value(node, None))

    def slices(self, loop: Slices) -> None:
        self.helpers.add("slices.py")
        for node, along in loop.roots:
            self.explained(node, f"{self.name(node)} = ", ["[]" if along in node.axes else "0.0"])
        row = self.size(index[0] for index in loop.row)
        slices = f"_slices({self.like}, {self.count(loop.factor)}, row={row}, most={loop.most:_})"
        with self.indented(f"for {self.rows} in {slices}:"):
            for node, along in loop.temporaries:
                self.explained(node, f"{self.name(node, along)} = ", self.value(node, along))
            for node, along in loop.roots:
                name, value = self.name(node), " ".join(self.value(node, along))
                if along in node.axes:
                    self.line(f"{name}.append({value})")
                else:
                    self.assign(f"{name} = ", [name, f"+ {value}"])
        for node, along in (root for root in loop.roots if root.along in root.node.axes):
            axis = node.axes.index(along) - len(node.axes)
            self.line(f"{self.name(node)} = _joined({self.name(node)}, axis={axis})")

    def release(self, nodes: Sequence[Node], is_last: bool) -> None:
        names = [self.name(node) for node in nodes if len(node.axes) > 1]
        if names and not is_last:
            self.assign("del ", [", ".join(names)])

    def branch(self, ways: Sequence[Way]) -> None:
        work = self.names.word("work")
        self.comment("The order of contraction that is cheapest for this shape.")
        self.line(f"{work} = [{', '.join(self.work(way.work) for way in ways)}]")
        for number, way in enumerate(ways):
            test = f"{'elif' if number else 'if'} {work}[{number}] == min({work}):"
            with self.indented("else:" if way is ways[-1] else test):
                self.way(way)

    def diagonal(self, diagonal: Diagonal, read: Reader) -> str:
        assert not isinstance(diagonal.row, int) and not isinstance(diagonal.column, int)
        if diagonal.value is None:
            self.helpers.add("ranges.py")
            return f"_identity({self.count(diagonal.row[0])}, like={self.like})"
        self.helpers.add("diagonal.py")
        pair = sorted([diagonal.row, diagonal.column], key=lambda index: index != self._along)
        axes = tuple(self._axes.index(index) - len(self._axes) for index in pair)
        arguments = [self.text(diagonal.value, read), f"axes={axes}"]
        if self._along in pair:
            arguments.append(f"rows={self.rows}")
        if isinstance(diagonal.value, Read):
            arguments.append("copy=True")
        return f"_without_diagonal({', '.join(arguments)})"

    def effect(self, node: Effect) -> str:
        """The call that takes an effect."""
        self.helpers.add("effects.py")
        factors = [index[0] for index in node.data.axes]
        kept = {index[0] for index in node.axes}

        def axes(chosen: Collection[int]) -> tuple[int, ...]:
            return tuple(axis - len(factors) for axis, k in enumerate(factors) if k in chosen)

        arguments = [self.name(node.data)]
        if node.centred:
            arguments.append(f"centred={[_one_or_all(axes(along)) for along in node.centred]}")
        if averaged := axes(set(factors) - kept):
            arguments.append(f"averaged={_one_or_all(averaged)}")
        return f"_effect({', '.join(arguments)})"

    def array(self, node: Node, along: Index | None = None) -> str:
        """How arithmetic reads a whole array."""
        return self.name(node, along)

    def value(self, node: Node, along: Index | None) -> list[str]:
        self._axes, self._along = node.axes, along
        match node:
            case Effect():
                return [self.effect(node)]
            case Contraction():
                return [self._contraction(node)]
            case NearestZero(data=data):
                self.helpers.add("nearest_zero.py")
                gone = (axis for axis, index in enumerate(data.axes) if index not in node.axes)
                axes = tuple(axis - len(data.axes) for axis in gone)
                return [f"_nearest_zero({self.array(data)}, {axes=})"]
            case MeanProduct(values=values, present=present, power=power):
                self.helpers |= {"mean_product.py", "ranges.py"}
                flags = f", {self.array(present)}" if present else ""
                return [f"_mean_product({self.array(values)}, {power}{flags})"]
            case Enough(sizes=sizes, factor=k, least=least, most=most):
                self.helpers |= {"enough.py", "concrete.py", "where.py"}
                bound = "" if most is None else f", most={self.text(most, self._spread)}"
                group = f"{self.array(sizes)}, {self.factor_names[k]!r}, axes={len(sizes.axes)}"
                return [f"_enough({group}, least={least}{bound})"]
        assert isinstance(node, Pointwise)
        return self.terms(node.expression, self._spread)

    def _contraction(self, node: Contraction) -> str:
        reads = self.fusion.factors(node)
        if node.is_elementwise or not node.indices:
            return _multiplied(list(map(self._spread, reads)))
        first = max(reads, key=lambda read: len(read.at)) if self.broadcasts else reads[0]
        in_order = tuple(index for index in first.indices if index in node.axes) == node.axes
        # A plain sum adds in pairs, and so keeps more digits of a long vector than einsum does.
        is_plain = len(reads) == 1 or all(read.at == first.at[:1] for read in reads)
        if in_order and (is_plain or self.broadcasts):
            self._axes = first.indices
            axes = sorted(self._axes.index(index) - len(self._axes) for index in node.summed)
            product = _multiplied(list(map(self._spread, reads)))
            product = product if len(reads) == 1 else f"({product})"
            return f"{product}.sum(axis={_one_or_all(axes)})"
        # einsum adds three operands term by term, so it is given shorter sums.
        by_rows = len(reads) > 2 and not node.axes
        subscripts = self.subscripts(reads, first.indices[:1] if by_rows else node.axes)
        call = self.call("einsum", subscripts, ", ".join(map(self._indexed, reads)))
        return f"{call}.sum(axis=-1)" if by_rows else call

    def _indexed(self, read: Read, axes: Sequence[Index] = ()) -> str:
        """At any fixed levels, and in a loop at its rows. It gains the `axes` that it lacks."""
        sliced, places, waiting = self.sliced_axis(read, self._along), [], list(axes)
        for place in read.at:
            if isinstance(place, int):
                places.append(str(place))
                continue
            while waiting and waiting.pop(0) != place:
                places.append("None")
            places.append(self.rows if place == self._along and not sliced else ":")
        return self.array(read.node, sliced) + _subscript(places + ["None"] * len(waiting))

    def _spread(self, read: Read) -> str:
        """With its axes in the order of the result's, and a new one for each that it lacks."""
        order = [index for index in self._axes if index in read.at]
        if list(read.indices) == order:
            return self._indexed(read, self._axes)
        text = self.call("einsum", self.subscripts([read], order), self._indexed(read))
        return text + _subscript([":" if index in order else "None" for index in self._axes])


def _multiplied(factors: Sequence[str]) -> str:
    """Powers are made of squares, which NumPy takes many times faster than other powers.

    >>> _multiplied(["x"] * 5 + ["y"])
    '(x**2)**2 * x * y'
    """

    def raised(base: str, power: int) -> str:
        if power % 2:
            return base if power == 1 else f"{raised(base, power - 1)} * {base}"
        return f"{base}**2" if power == 2 else f"({raised(base, power // 2)})**2"

    return " * ".join(raised(base, power) for base, power in Counter(factors).items())


def _one_or_all(axes: Sequence[int]) -> int | tuple[int, ...]:
    return axes[0] if len(axes) == 1 else tuple(axes)


def _subscript(places: list[str]) -> str:
    while places and places[0] == ":":
        del places[0]
    return f"[..., {', '.join(places)}]" if places else ""
