"""A Python module of definitions."""

from collections.abc import Sequence

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.definitions import Code
from polykay_gen.backends.options import Options
from polykay_gen.backends.python.printer import PythonPrinter
from polykay_gen.backends.rendering import render
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.plan.graph import Effect, Index, Node, Pointwise, needed_by

_SYNTAX = Syntax(power="**", large=".0", short_divisors=True, falling="_falling")


def emit(plan: DefinitionPlan, name: str, command: str, options: Options) -> dict[str, str]:
    code, setting = Code(plan, _SYNTAX, PythonPrinter.target), plan.setting
    functions = code.functions(lambda outputs: _Body(code, outputs))
    helpers = {file for function in functions for file in function.body.helpers}
    if code.arithmetic.calls_falling:
        helpers.add("falling.py")
    if setting.symmetric:
        helpers |= {"symmetric.py", "concrete.py"}
    if setting.unequal:
        helpers |= {"padded.py", "exact_floats.py"}
    files = ["checked.py", "arrays.py", "labels.py", "library.py", *sorted(helpers)]
    context = code.context(name, command) | {
        "functions": functions,
        "files": files,
        "float32": options.float32,
        "dtype": code.names.word("dtype"),
    }
    return {f"{name}.py": render("python/definitions.py.j2", **context)}


class _Body(PythonPrinter):
    """Long integers stay whole until an effect has taken their first level off."""

    def __init__(self, code: Code, outputs: Sequence[Node]) -> None:
        super().__init__(code.names, code.arithmetic, indent=4)
        self.factor_names = code.structure.names
        self._whole_numbers: set[Node] = set()
        nodes = needed_by(outputs)
        used = [data for data in code.program.inputs if data in nodes] or code.program.inputs
        self.like = self.name(used[0])
        for data in (data for data in used if outputs):
            name = self.name(data)
            readers = [node for node in nodes if any(read.node is data for read in node.reads)]
            if any(isinstance(node, Pointwise) for node in readers):
                self.helpers.add("exact_floats.py")
                self.line(f'{name} = _exact_floats({name}, "{name}")')
            elif any(isinstance(node, Effect) for node in readers):
                self._whole_numbers.add(data)
            elif data in nodes:
                self.line(f"{name} = _floats({name})")

    def array(self, node: Node, along: Index | None = None) -> str:
        name = self.name(node, along)
        return f"_floats({name})" if node in self._whole_numbers else name
