"""A C header and source file of definitions."""

import re
from collections.abc import Sequence

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.c.cells import CellProducts
from polykay_gen.backends.c.printer import CPrinter
from polykay_gen.backends.definitions import Code
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.plan.graph import CellSum, Node, needed_by

_SYNTAX = Syntax(power="", large=".0", falling="falling")
# What each file of the runtime needs before it.
_BEFORE = {"matrix_products.c": ["effort.c", "wide.c"], "cells.c": ["wide.c", "lanes.c"]}


def emit(plan: DefinitionPlan, name: str, command: str, options: Options) -> dict[str, str]:
    code = Code(plan, _SYNTAX, CPrinter.target)
    for node, array in zip(code.program.inputs, plan.setting.arrays):
        if not re.fullmatch("[a-z][0-9]*", array.name):  # It might hide a function or a macro.
            code.names.names[array.name, node] = code.names.word(f"{array.name}_data")
    nodes = needed_by(code.program.results.values())
    powers = sorted({len(node.responses) for node in nodes if isinstance(node, CellSum)} - {0, 1})
    lengths = [code.names.word("size" + count[1:]) for count in code.counts]
    data = list(map(code.names.name, code.program.inputs))
    code.names.word("status")

    def new_printer(outputs: Sequence[Node]) -> CPrinter:
        printer = CPrinter(code.names, code.arithmetic, lengths)
        printer.cell_powers, printer.data, printer.prefix = powers, data[0], f"{name.upper()}_"
        return printer

    functions = code.functions(new_printer)
    helpers = sorted({file for function in functions for file in function.body.helpers})
    if code.arithmetic.calls_falling:
        helpers.append("falling.c")
    if plan.setting.symmetric:
        helpers.append("symmetric.c")
    files = [file for helper in helpers for file in _BEFORE.get(helper, ())] + helpers
    context = code.context(name, command) | {
        "functions": functions,
        "data": data,
        "lengths": lengths,
        "helpers": helpers,
        "files": [file for file in dict.fromkeys(files) if file not in ("cells.c", "float.h")],
        "cell": CellProducts([(0,) * power for power in powers]),
    }
    return {name + end: render(f"c/definitions{end}.j2", **context) for end in (".h", ".c")}
