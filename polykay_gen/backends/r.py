"""The R back end: one file of bare formulas, in base R."""

from collections.abc import Iterator

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.code import Code
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum
from polykay_gen.plan.sums import Array


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    code = _R(plan, Syntax(power="^", member=""))
    context = code.context(name, command, bare=True)
    return {f"{name}.R": render("r/module.R.j2", **context, places=_places)}


def _places(factors: Stratum) -> str:
    numbers = ", ".join(str(k + 1) for k in factors)
    return f"c({numbers})" if len(factors) > 1 else numbers


class _R(Code):
    @property
    def contracts(self) -> bool:
        """Whether any statement calls the runtime's `.contract`."""
        return any(".contract(" in str(ways) for *_, ways in self.assignments())

    def assignments(self) -> Iterator[tuple[str, str, list[tuple[str, list[str]]]]]:
        """Each array's name and meaning, and the work and statements of each way to get it."""
        for array in self.plan.sums.named():
            ways = [(self.arithmetic.size(way.work), self._statements(way)) for way in array.ways]
            yield self.notation.name(array), self.notation.sigma(array), ways

    def _statements(self, way: Array) -> list[str]:
        parts = {link: f"part_{place}" for place, link in enumerate(way.chain[:-1], 1)}
        steps = [f"{part} <- {self._expression(link, parts)}" for link, part in parts.items()]
        return [*steps, self._expression(way, parts)]

    def _value(self, array: Array, parts: dict[Array, str]) -> str:
        if self.plan.sums.is_named(array):
            return self.notation.name(array)
        return parts.get(array) or self._expression(array, parts)

    def _expression(self, array: Array, parts: dict[Array, str]) -> str:
        if isinstance(array.step, CellSum):
            every, responses = range(len(self.structure)), array.step.responses
            powers = {self.notation.effect(every, r): responses.count(r) for r in responses}
            product = self.arithmetic.product(powers)
            return f"rowSums({product}, dims = {every[-1]})" if array.axes else f"sum({product})"
        values = [self._value(operand, parts) for operand in array.operands]
        if len(set(array.inputs)) == 1 and array.axes in ((), array.inputs[0]):
            square = len(values) == 2 and values[0] == values[1] and " * " not in values[0]
            product = f"{values[0]}^2" if square and "^" not in values[0] else " * ".join(values)
            return product if array.axes else f"sum({product})"
        return f'.contract("{self.notation.subscripts(array)}", {", ".join(values)})'
