"""Unequal groups, in arrays that are padded with nan. Every array is 0 at an absent level."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import add, mul

from polykay_gen.algebra.einsums.sources import GroupSize
from polykay_gen.plan.graph import (
    Call,
    Count,
    Enough,
    Expression,
    Input,
    Node,
    Operand,
    Read,
    axes_of,
    where,
)
from polykay_gen.plan.lowering.builder import Builder

# The size that an absent group is given. It is no whole number, so no divisor is 0.
_ABSENT_SIZE = 0.5


class Groups:
    def __init__(self, builder: Builder, inputs: Sequence[Input]) -> None:
        self._builder, self._inputs = builder, inputs
        self._structure, self._unequal = builder.structure, builder.setting.unequal
        self.present, self.sizes = cache(self._present), cache(self._sizes)

    def has_unequal(self, read: Read) -> bool:
        return any(index[0] in self._unequal for index in read.indices)

    def masked(self, expression: Operand, like: Read) -> Read:
        """The array, at the indices of `like`, with 0 wherever a level is absent."""
        factors = tuple(index[0] for index in like.indices if index[0] in self._unequal)
        for k in self._structure.innermost(factors):
            expression = where(self.present(k), 0, expression, 0.0)
        return self._builder.array(expression, like)

    def weights(self, sizes: Iterable[GroupSize]) -> Node:
        """The product of some powers of group sizes that have the same parents."""
        sides: dict[int, list[Expression]] = {1: [], -1: []}
        for source in sizes:
            size = self.sizes(source.factor)
            sides[source.power].append(size - source.shift if source.shift else size)
        weight: Operand = reduce(mul, sides[1]) if sides[1] else 1.0
        if sides[-1]:
            weight = Call("/", (weight, reduce(mul, sides[-1])))
        return self._builder.label(self.masked(weight, size), "weights").node

    def enough(self, factor: int, least: int) -> Read:
        builder, size = self._builder, self._builder.setting.sizes[factor]
        most = Count(len(self._structure) + factor) if size == "finite" else None
        sizes = self._sizes(factor, absent=least).node
        node = builder.graph.add(
            Enough((), sizes, factor, least, size if type(size) is int else most)
        )
        return builder.label(
            node.whole, "enough", "1, or nan if traced code finds a group too small"
        )

    def _present(self, factor: int) -> Read:
        """1 for a level that has any value in any array, and otherwise 0."""
        builder, kept = self._builder, axes_of(sorted({factor, *self._structure.nesting[factor]}))
        counts = []
        for data in (data for data in self._inputs if (factor, 0) in data.axes):
            known = builder.label(builder.array(Call("known", (data.whole,)), data.whole), "known")
            counts.append(builder.total(set(data.axes) - set(kept), known))
        flag: Expression = known
        if counts != [known]:
            count = builder.named(reduce(add, counts), "count")
            flag = count / where(count, 0, count, 1.0)
        name = self._structure.names[factor]
        present = builder.graph.pointwise(flag, kept)
        builder.labels.pop(present.node, None)
        return builder.label(present, "present", f"1 for each level of {name} that has a value")

    def _sizes(self, factor: int, absent: float = _ABSENT_SIZE) -> Read:
        builder, name = self._builder, self._structure.names[factor]
        sizes = builder.total([(factor, 0)], self.present(factor))
        builder.label(sizes, "sizes", f"the number of levels of {name} in each group")
        outer = tuple(k for k in self._structure.nesting[factor] if k in self._unequal)
        expression: Expression = sizes
        for k in self._structure.innermost(outer):
            expression = where(self.present(k), 0, expression, float(absent))
        return builder.label(builder.array(expression, sizes), "sizes")
