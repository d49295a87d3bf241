"""A whole definition as a node: its parts, and the ratios and functions that join them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import add

from polykay_gen.language.definitions import Definition, Jackknife, Part, parts_of
from polykay_gen.language.parsing import tree
from polykay_gen.language.printing.titles import as_text
from polykay_gen.plan.graph import (
    Call,
    Diagonal,
    Expression,
    Formula,
    Node,
    Operand,
    Read,
    reads_of,
)
from polykay_gen.plan.lowering.builder import Builder
from polykay_gen.plan.lowering.estimates import Estimates
from polykay_gen.plan.lowering.jackknife import Replicates, error_or_limit


class Outlines:
    def __init__(self, builder: Builder, definitions: Sequence[Definition], level: float) -> None:
        self._builder, self._level = builder, level
        parts = dict.fromkeys(part for definition in definitions for part in definition.parts)
        self._estimates = Estimates(builder, [part.terms for part in parts])
        self._value = cache(self._new_value)
        self._names: dict[tree.Node, str] = {}
        for node in tree.descendants(*(definition.outline for definition in definitions)):
            if isinstance(node, tree.Chain) and node.signs == "*/":
                self._names |= dict(zip(node.operands, ["numerator", "denominator"]))
        self._names |= {d.outline: f"{d.name}_value" for d in definitions}
        self.inputs = self._estimates.effects.inputs

    def result(self, definition: Definition, least_sizes: Mapping[int, int]) -> Node:
        """`least_sizes` has the levels of each unequal factor that a group needs."""
        builder, graph = self._builder, self._builder.graph
        value = self._value(definition.outline, None, None)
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

    def _new_value(self, node: tree.Node, without: int | None, moved: Part | None) -> Operand:
        """The jackknife leaves out a factor's level, and moves one part by its rounding error."""
        if moved and moved not in parts_of(node):
            return self._value(node, without, None)
        match node:
            case Part():
                return self._part(node, without, moved)
            case tree.Reference(name=name, target=target):
                return self._named(
                    self._value(target, without, moved), f"{name}_value", "", without, moved
                )
            case Jackknife(arguments=(argument,)):
                estimate = self._stored(self._value(argument, None, None))
                replicates = {k: self._replicates(argument, k) for k in node.left_out}
                return error_or_limit(self._builder, node, estimate, replicates, self._level)
            case tree.Call(function=function, arguments=(argument,)):
                return Call(function, (self._value(argument, without, moved),))
            case tree.Power(base=base, exponent=exponent):
                return Call("^", (self._value(base, without, moved), exponent))
        assert isinstance(node, tree.Chain)
        result, *others = (self._value(operand, without, moved) for operand in node.operands)
        if node.signs[0] == "-":
            result = Call("negative", (result,))
        for sign, operand in zip(node.signs[1:], others):
            result = Call(sign, (result, operand))
        return result

    def _part(self, part: Part, without: int | None, moved: Part | None) -> Operand:
        if moved:
            value = self._builder.array(self._value(part, without, None))
            return value + Call("epsilon", (value,)) * self._size(part)
        terms = part.terms if without is None else part.without_a_level(without)
        name = self._names.get(part, "estimate")
        meaning = "" if name.endswith("_value") else as_text(part.tree)
        return self._named(self._estimates.formula(terms), name, meaning, without, None)

    def _stored(self, value: Operand, name: str = "estimate") -> Operand:
        return self._named(value, name, "", None, None)

    def _named(
        self, value: Operand, name: str, meaning: str, without: int | None, moved: Part | None
    ) -> Operand:
        """A constant stays where it is used."""
        if not any(reads_of(value)):
            return value
        if without is None:
            return self._builder.named(value, name, meaning)
        stem, factor = name.removesuffix("_value"), self._builder.structure.names[without]
        if moved:
            return self._builder.named(value, f"{stem}_moved")
        meaning = f"{meaning or stem}, without each level of {factor}"
        return self._builder.named(value, f"{stem}_without", meaning)

    def _replicates(self, node: tree.Node, factor: int) -> Replicates:
        values = self._value(node, factor, None)
        while isinstance(node, tree.Reference):
            node = node.target
        if isinstance(node, Part):  # What it loses to rounding is small beside the change.
            return Replicates(values, [], [])
        values = self._stored(values, "estimate_without")
        parts = [p for p in parts_of(node) if factor in p.factors and any(p.terms.numerators)]
        doubts = [
            Call("abs", (Call("-", (values, self._value(node, factor, part))),)) for part in parts
        ]
        divisors = set(_divisors(node))
        sizes = [
            (self._builder.array(self._value(part, factor, None)), self._size(part))
            for part in parts
            if part in divisors
        ]
        return Replicates(values, doubts, sizes)

    def _size(self, part: Part) -> Read:
        """The terms of a part, added without their signs. Its rounding error is in proportion."""
        terms: list[Expression] = [
            Call(
                "abs",
                (Formula((term._replace(sums=((abs(weight), reads),), scale=abs(term.scale)),)),),
            )
            for term in self._estimates.formula(part.terms).terms
            for weight, reads in term.sums
        ]
        return self._builder.named(reduce(add, terms), "size", "of the terms, without their signs")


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
