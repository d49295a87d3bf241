"""An R file of keys, as bare formulas."""

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.keys import Code, KeyNames
from polykay_gen.backends.options import Options
from polykay_gen.backends.r.printer import RPrinter, runtime
from polykay_gen.backends.rendering import render
from polykay_gen.plan.graph import CellSum, Index, Input, Node
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.schedule import schedule


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    code = Code(plan, Syntax(power="^"))
    sums, effects = _Sums(code, name), [*plan.sums.effects, *code.innermost.values()]
    sums.compute(effects)
    sums.compute(plan.sums.cell_sums)
    known = {*effects, *plan.sums.cell_sums}
    sums.block(schedule(plan.sums.named(), sums.target, [code.data_axes], known.__contains__))
    context = {"sums": sums.lines, "runtime": runtime(name, {"array.R", "arrays.R", *sums.helpers})}
    return {f"{name}.R": render("r/module.R.j2", **code.context(name, command, True), **context)}


class _Names(KeyNames):
    def __init__(self, code: Code) -> None:
        self._sums = code.plan.sums
        super().__init__(code.notation, self._kept_name)

    def meaning(self, node: Node) -> str:
        return self._notation.sigma(node) if self._kept_name(node) else ""

    def _kept_name(self, node: Node) -> str | None:
        if isinstance(node, Input):
            return f"y[[{node.array + 1}]]"
        is_kept = isinstance(node, CellSum) or self._sums.is_named(node)
        return self._notation.name(node) if is_kept else None


class _Sums(RPrinter):
    def __init__(self, code: Code, module: str) -> None:
        super().__init__(_Names(code), code.arithmetic, module)
        self._innermost = code.innermost

    def value(self, node: Node, along: Index | None) -> list[str]:
        if not isinstance(node, CellSum):
            return super().value(node, along)
        powers = {self.name(self._innermost[r]): node.responses.count(r) for r in node.responses}
        product = self.arithmetic.product(powers)
        if not node.axes:
            return [f"sum({product})"]
        return [f"as.array(rowSums({product}, dims = {len(node.axes)}))"]
