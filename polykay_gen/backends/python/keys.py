"""A Python module of keys."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.keys import Code, KeyNames
from polykay_gen.backends.listing import step_text
from polykay_gen.backends.options import Options
from polykay_gen.backends.python.printer import PythonPrinter, multiplied, one_or_all
from polykay_gen.backends.rendering import render, wrap
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.fusion import Target
from polykay_gen.plan.graph import CellSum, Contraction, Index, Input, Node
from polykay_gen.plan.kronecker import ROWS
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.schedule import schedule
from polykay_gen.plan.steps import Program

_SYNTAX = Syntax(power="**", member="s.", private="_")
# The runtime of a full module contracts two arrays at a time.
_TARGET = Target(most_factors=2)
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
    """Except for matrix products, sums use only what every array library has."""

    def __init__(self, plan: Plan, bare: bool) -> None:
        super().__init__(plan, _SYNTAX._replace(short_divisors=bare))
        self._bare = bare
        self._helpers: set[str] = set()
        self.properties = list(self._properties()) if self.engine == "formulas" else []
        """The name, meaning and lines of each."""

    def runtime_files(self) -> list[str]:
        if self._bare:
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
        printer = self._printer()
        for effect in (*self.plan.sums.effects, *self.innermost_effects().values()):
            yield self.notation.name(effect), printer.effect(effect)

    def _properties(self) -> Iterator[tuple[str, str, list[str]]]:
        sums = self.plan.sums
        for node in dict.fromkeys([*([] if self._bare else sums.cell_sums), *sums.named()]):
            printer = self._printer(node)
            if node.is_costly:
                printer.block(schedule([node], _TARGET, [self.data_axes], self._is_at_hand))
                printer.line("return total")
            else:
                printer.assign("return ", [self._expression(node)])
            self._helpers |= printer.helpers
            counts = [self.notation.counts[k] for k in sorted(printer.variables)]
            unpacked = [f"        {count} = self.{count}" for count in counts]
            yield self.notation.name(node), self.notation.sigma(node), unpacked + printer.lines

    def _printer(self, result: Node | None = None) -> PythonPrinter:
        def name(node: Node) -> str | None:
            if isinstance(node, Input):
                return f"y[{node.array}]" if self.plan.request.responses > 1 else "y"
            if node is result:
                return "total"
            return self._value(node) if self._is_at_hand(node) else None

        printer = PythonPrinter(KeyNames(self.notation, name), self.arithmetic, indent=8)
        if result and result.is_costly:
            effects = self.plan.sums.effects or self.plan.sums.cell_sums
            printer.like = self._value(effects[-1])
        return printer

    def _is_at_hand(self, node: Node) -> bool:
        """Whether a property gives it, or a call that needs no more brackets."""
        return not node.is_costly and not node.is_elementwise

    def _value(self, node: Node) -> str:
        named = self.plan.sums.is_named(node) or (isinstance(node, CellSum) and not self._bare)
        return f"self.{self.notation.name(node)}" if named else self._expression(node)

    def _expression(self, node: Node) -> str:
        """A sum that takes no longer than a pass over the data."""
        if isinstance(node, CellSum):
            if not self._bare:
                return f"self._cells.sums[{', '.join(map(str, node.responses))}]"
            effects = self.innermost_effects()
            names = [f"self.{self.notation.name(effects[r])}" for r in node.responses]
            return f"({multiplied(names)}).sum(axis=-1)"
        assert isinstance(node, Contraction)
        text = multiplied(list(self._factors(node, node.indices)))
        axes = one_or_all([node.indices.index(i) - len(node.indices) for i in node.summed])
        return f"{f'({text})' if len(node.operands) > 1 else text}.sum(axis={axes})"

    def _factors(self, node: Node, indices: Sequence[Index]) -> Iterator[str]:
        """Each with a new axis for every index that it lacks."""
        for operand in (read.node for read in node.reads):
            if operand.is_elementwise:
                yield from self._factors(operand, indices)
                continue
            places = [":" if index in operand.axes else "None" for index in indices]
            spread = places[places.index("None") :] if "None" in places else []
            yield self._value(operand) + (f"[..., {', '.join(spread)}]" if spread else "")


def _step_lines(program: Program) -> Iterator[str]:
    for number, step in enumerate(program.steps):
        line = wrap(f"x{number} = {step_text(program, step)}", rest="    ")
        if number in program.notes:
            note = f"# {program.notes[number]}"
            line = (
                f"{line:58}  {note}" if len(line) <= 58 >= len(note) + 18 else f"{line}\n    {note}"
            )
        yield line
