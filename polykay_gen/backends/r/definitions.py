"""An R file of definitions."""

from collections.abc import Sequence

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.definitions import Code
from polykay_gen.backends.options import Options
from polykay_gen.backends.r.printer import RPrinter, runtime, vector
from polykay_gen.backends.rendering import render
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.plan.graph import Node


def emit(plan: DefinitionPlan, name: str, command: str, options: Options) -> dict[str, str]:
    code = Code(plan, Syntax(power="^", falling=f".{name}_falling"), RPrinter.target)

    def new_printer(outputs: Sequence[Node]) -> RPrinter:
        printer = RPrinter(code.names, code.arithmetic, name)
        printer.factor_names = code.structure.names
        return printer

    functions = code.functions(new_printer)
    files = {"array.R", "level_counts.R"}.union(*(f.body.helpers for f in functions))
    if code.arithmetic.calls_falling:
        files.add("falling.R")
    if plan.setting.symmetric:
        files.add("check_symmetric.R")
    if plan.setting.unequal:
        files.add("padded.R")
    context = {"functions": functions, "runtime": runtime(name, files), "vector": vector}
    return {f"{name}.R": render("r/definitions.R.j2", **code.context(name, command), **context)}
