"""A Python module of keys."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.folding import wrap
from polykay_gen.backends.keys import Code, KeyNames
from polykay_gen.backends.listing import step_text
from polykay_gen.backends.options import Options
from polykay_gen.backends.python.printer import PythonPrinter
from polykay_gen.backends.rendering import render
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.fusion import Target
from polykay_gen.plan.graph import CellSum, Contraction, Index, Input, Node
from polykay_gen.plan.kronecker import ROWS
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.schedule import Slices, schedule
from polykay_gen.plan.steps import Program

_SYNTAX = Syntax(power="**", member="s.", private="_")
_LINEAR = Target(most_factors=inf)
# The einsum of a full module contracts two arrays at a time.
_COSTLY = Target(most_factors=2)
_ENGINE_FILES = {
    "formulas": ["listed_keys.py", "run_formulas.py"],
    "steps": ["listed_keys.py", "steps.py"],
    "kronecker": ["kronecker.py", "steps.py"],
}


class _Example(NamedTuple):
    arrays: str
    shape: tuple[int, ...]
    calls: list[tuple[str, str]]
    """Each with a remark."""


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    code = _Python(plan, options.bare)
    context = code.context(name, command, options.bare)
    if options.bare:
        return {f"{name}.py": render("python/bare.py.j2", **context, float32=options.float32)}
    context |= code.products(_SYNTAX)
    steps = _step_lines(plan.program)
    return {f"{name}.py": render("python/module.py.j2", **context, steps=steps, rows=ROWS)}


class _Python(Code):
    def __init__(self, plan: Plan, bare: bool) -> None:
        super().__init__(plan, _SYNTAX._replace(short_divisors=bare))
        self.bare = bare
        self._helpers: set[str] = set()
        self.properties = list(self._properties()) if self.engine == "formulas" else []
        """The name, meaning and lines of each."""

    def runtime_files(self) -> list[str]:
        if self.bare:
            files = ["arrays.py", "labels.py", "library.py", "effects.py", *sorted(self._helpers)]
            return [*files, "bare_components.py"] if self.plan.components else files
        files = ["components.py", "products.py", "moments.py"]
        if self.plan.request.responses == 1:
            files.append("h_statistics.py")
        files += ["keys.py", "reading.py", "labels.py", "evaluating.py"]
        files += [*_ENGINE_FILES[self.engine], "cells.py"]
        if self.structure.has_cells:
            files.append("cell_sums.py")
        return [*files, "slices.py", "library.py"] if "slices.py" in self._helpers else files

    def example(self) -> _Example:
        """The calls that open a full module's docstring."""
        plan, responses = self.plan, self.plan.request.responses
        key = key_of(next(iter(plan.components)).pattern) if plan.components else plan.keys[0]
        y = ", ".join(f"y{r}" for r in range(responses)) if responses > 1 else "y"
        data = y if responses <= 2 else "*y"
        levels = map(max, zip(*(polykay.needs for polykay in plan.polykays.values())))
        shape = tuple(max(n, 2) for n in levels)
        if responses > 1:
            shape = (responses, *shape)
        calls = [
            (f"m.polykays({data})", "every polykay, as {key: value}"),
            (f'm.polykay("{key}", {data})', "one of m.KEYS"),
        ]
        if plan.components:
            calls.append((f"m.variance_components({data})", ".names, .estimates and more"))
        return _Example(data.lstrip("*"), shape, calls)

    def effect_calls(self) -> Iterator[tuple[str, str]]:
        """The name of each effect in bare code, and the call that gives it."""
        for effect in (*self.plan.sums.effects, *self.innermost.values()):
            yield self.notation.name(effect), _Property(self, effect).effect(effect)

    def is_kept(self, node: Node) -> bool:
        """Whether EffectSums has it by name."""
        return self.plan.sums.is_named(node) or (isinstance(node, CellSum) and not self.bare)

    def _properties(self) -> Iterator[tuple[str, str, list[str]]]:
        sums = self.plan.sums
        for node in dict.fromkeys([*filter(self.is_kept, sums.cell_sums), *sums.named()]):
            printer = _Property(self, node)
            target = _COSTLY if node.is_costly else _LINEAR
            printer.block(schedule([node], target, [self.data_axes], printer.is_at_hand))
            self._helpers |= printer.helpers
            counts = self.arithmetic.named(printer.variables)
            unpacked = [f"        {count} = self.{count}" for count in counts]
            yield self.notation.name(node), self.notation.sigma(node), unpacked + printer.lines


class _Property(PythonPrinter):
    """The body of a property of EffectSums, which returns one node."""

    def __init__(self, code: _Python, returned: Node) -> None:
        super().__init__(KeyNames(code.notation, self._kept_name), code.arithmetic, indent=8)
        self._code, self._returned = code, returned
        self.broadcasts = not returned.is_costly
        if returned.is_costly:
            self.like = self.name((code.plan.sums.effects or code.plan.sums.cell_sums)[-1])

    def is_at_hand(self, node: Node) -> bool:
        return node is not self._returned and self._code.is_kept(node)

    def compute(self, nodes: Sequence[Node]) -> None:
        if self.result(nodes[0]) is self._returned:
            self.assign("return ", self.value(nodes[0], None))
        else:
            super().compute(nodes)

    def slices(self, loop: Slices) -> None:
        super().slices(loop)
        if any(self.result(root.node) is self._returned for root in loop.roots):
            self.line("return total")

    def value(self, node: Node, along: Index | None) -> list[str]:
        if not isinstance(node, CellSum):
            return super().value(node, along)
        if not self._code.bare:
            return [f"self._cells.sums[{', '.join(map(str, node.responses))}]"]
        deviations = tuple(self._code.innermost[r].whole for r in node.responses)
        return super().value(Contraction(node.axes, deviations), along)

    def _kept_name(self, node: Node) -> str | None:
        if isinstance(node, Input):
            return f"y[{node.array}]" if self._code.plan.request.responses > 1 else "y"
        if node is self._returned:
            return "total"
        return f"self.{self._code.notation.name(node)}" if self._code.is_kept(node) else None


def _step_lines(program: Program) -> Iterator[str]:
    for number, step in enumerate(program.steps):
        line = wrap(f"x{number} = {step_text(program, step)}", rest="    ")
        if number in program.notes:
            note = f"# {program.notes[number]}"
            line = (
                f"{line:58}  {note}" if len(line) <= 58 >= len(note) + 18 else f"{line}\n    {note}"
            )
        yield line
