"""A whole definition as a node: its parts, and the ratios and functions that join them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from polykay_gen.language.definitions import Definition, Jackknife, Part, parts_of
from polykay_gen.language.parsing import tree
from polykay_gen.language.printing.titles import as_text
from polykay_gen.plan.coefficients import Term
from polykay_gen.plan.graph import (
    Call,
    Diagonal,
    Expression,
    Formula,
    Input,
    Node,
    Operand,
    Pointwise,
    Read,
    added,
    reads_of,
)
from polykay_gen.plan.lowering.builder import Builder
from polykay_gen.plan.lowering.changes import Changed, Changes
from polykay_gen.plan.lowering.estimates import Estimates
from polykay_gen.plan.lowering.jackknife import Replicates, error_or_limit


class Outlines:
    def __init__(self, builder: Builder, definitions: Sequence[Definition], level: float) -> None:
        self._builder, self._level = builder, level
        parts = dict.fromkeys(part for definition in definitions for part in definition.parts)
        self._estimates = Estimates(builder, [part.terms for part in parts])
        self._value, self._changed = cache(self._new_value), cache(self._new_changed)
        self._changes = Changes(self._stored)
        self._names: dict[tree.Node, str] = {}
        for node in tree.descendants(*(definition.outline for definition in definitions)):
            if isinstance(node, tree.Chain) and node.signs == "*/":
                self._names |= dict(zip(node.operands, ["numerator", "denominator"]))
        self._names |= {d.outline: f"{d.name}_value" for d in definitions}
        self.inputs = self._estimates.effects.inputs

    def result(self, definition: Definition, least_sizes: Mapping[int, int]) -> Node:
        """`least_sizes` has the levels of each unequal factor that a group needs."""
        builder, graph = self._builder, self._builder.graph
        value = self._value(definition.outline)
        if isinstance(value, Read) and _is_view(value.node):
            value = value * 1.0  # A result must not share the caller's memory.
        for factor, least in least_sizes.items():
            value = self._estimates.effects.groups.enough(factor, least) * self._stored(value)
        read = {index for read in reads_of(value) for index in read.indices}
        for index in (index for index in definition.indices if index not in read):
            other = (index.factor, -2)  # The terms with this index have cancelled.
            same = graph.pointwise(Diagonal(index, other), (index, other))
            value = builder.total([other], same) * value
        result = graph.pointwise(value, definition.indices)
        suffix = "checked" if least_sizes else "value"
        return builder.label(result, f"{definition.name}_{suffix}").node

    def _new_value(self, node: tree.Node) -> Operand:
        match node:
            case Part():
                name = self._names.get(node, "estimate")
                meaning = "" if name.endswith("_value") else as_text(node.tree)
                return self._stored(self._estimates.formula(node.terms), name, meaning)
            case tree.Reference(name=name, target=target):
                return self._stored(self._value(target), f"{name}_value")
            case Jackknife(arguments=(argument,)):
                estimate = self._stored(self._value(argument))
                replicates = {k: self._replicates(argument, k) for k in node.left_out}
                return error_or_limit(self._builder, node, estimate, replicates, self._level)
            case tree.Call(function=function, arguments=(argument,)):
                return Call(function, (self._value(argument),))
            case tree.Power(base=base, exponent=exponent):
                return Call("^", (self._value(base), exponent))
        assert isinstance(node, tree.Chain)
        result, *others = map(self._value, node.operands)
        if node.signs[0] == "-":
            result = Call("negative", (result,))
        for sign, operand in zip(node.signs[1:], others):
            result = Call(sign, (result, operand))
        return result

    def _new_changed(self, node: tree.Node, factor: int, moved: Part | None) -> Changed:
        """Without each level of a factor. One part's value may be moved by its rounding error."""
        if moved and moved not in parts_of(node):
            return self._changed(node, factor, None)
        if isinstance(node, Part):
            return self._changed_part(node, factor, bool(moved))
        first, *others = (self._changed(inner, factor, moved) for inner in tree.children(node))
        match node:
            case tree.Call(function=function):
                return self._changes.applied(function, first)
            case tree.Power(exponent=exponent):
                return self._changes.power(first, exponent)
            case tree.Chain(signs=signs):
                first = self._changes.applied("negative", first) if signs[0] == "-" else first
                for sign, operand in zip(signs[1:], others):
                    first = self._changes.joined(sign, first, operand)
        return first

    def _changed_part(self, part: Part, factor: int, is_moved: bool) -> Changed:
        value, terms = self._value(part), part.change(factor)
        if is_moved:
            error = Call("epsilon", (value,)) * self._size(part)
            value = self._stored(error + value, "moved", "by its rounding error")
        if not terms.numerators:
            return Changed(value, None)
        name = f"{self._names.get(part, 'estimate').removesuffix('_value')}_change"
        meaning = f"without each level of {self._builder.structure.names[factor]}"
        return Changed(value, self._stored(self._estimates.formula(terms), name, meaning))

    def _stored(self, value: Operand, name: str = "estimate", meaning: str = "") -> Operand:
        """A constant stays where it is used."""
        return self._builder.named(value, name, meaning) if any(reads_of(value)) else value

    def _replicates(self, node: tree.Node, factor: int) -> Replicates:
        value, change = self._changed(node, factor, None)
        if change is None:
            return Replicates(0.0, [], [])
        parts = [p for p in parts_of(node) if factor in p.factors and any(p.terms.numerators)]
        moved = [self._changed(node, factor, part) for part in parts]
        doubts = _distances(change, [other.change for other in moved])
        divisors = [part for part in dict.fromkeys(_divisors(node)) if part in parts]
        sizes = [(self._changed(part, factor, None).after, self._size(part)) for part in divisors]
        return Replicates(change, doubts, sizes, _distances(value, [m.value for m in moved]))

    def _size(self, part: Part) -> Read:
        """The terms of a part, added without their signs. Its rounding error is in proportion."""
        terms: list[Expression] = [
            Call("abs", (Formula((term._replace(scale=term.scale * weight, sums=((1, reads),)),)),))
            for term in self._estimates.formula(part.terms).terms
            for weight, reads in term.sums
        ]
        return self._builder.named(added(terms), "size", "of the terms, without their signs")


def _distances(value: Operand, others: Sequence[Operand | None]) -> list[Expression]:
    different = (other for other in dict.fromkeys(others) if other is not None and other != value)
    return [Call("abs", (Call("-", (value, other)),)) for other in different]


def _is_view(node: Node) -> bool:
    """Whether it is the data themselves, perhaps in another order or on their diagonal."""
    if not isinstance(node, Pointwise) or len(node.reads) != 1:
        return isinstance(node, Input)
    (read,) = node.reads
    alone = Formula((Term(1, (), ((1, (read,)),), ()),))
    return node.expression in (read, alone) and _is_view(read.node)


def _divisors(outline: tree.Node) -> Iterator[Part]:
    """The parts that are divided by, or whose logarithm is taken, alone or in a product or root."""
    for node in tree.descendants(outline):
        match node:
            case tree.Chain(signs=signs, operands=operands):
                inner = [operand for sign, operand in zip(signs, operands) if sign == "/"]
            case tree.Power(base=base, exponent=exponent) if exponent < 0:
                inner = [base]
            case tree.Call(function="log", arguments=arguments):
                inner = list(arguments)
            case _:
                inner = []
        while inner:
            factor = inner.pop()
            if isinstance(factor, Part):
                yield factor
            elif not (isinstance(factor, tree.Chain) and factor.is_sum):
                inner += tree.children(factor)
