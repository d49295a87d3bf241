"""The Python back end: one module that imports only NumPy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Syntax
from polykay_gen.backends.code import Code
from polykay_gen.backends.listing import step_text
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render, wrap
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.kronecker import ROWS
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum, Program
from polykay_gen.plan.sums import Array, Index

_SYNTAX = Syntax(power="**", member="s.", private="_")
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
        return {f"{name}.py": render("python/bare.py.j2", **context)}
    context |= code.products(_SYNTAX)
    steps = _step_lines(plan.program)
    return {f"{name}.py": render("python/module.py.j2", **context, steps=steps, rows=ROWS)}


class _Python(Code):
    """Except for matrix products, sums use only what every array library has."""

    def __init__(self, plan: Plan, bare: bool) -> None:
        super().__init__(plan, _SYNTAX._replace(short_divisors=bare))
        self._bare = bare

    def properties(self) -> Iterator[tuple[str, str, list[str]]]:
        """The name, meaning and statements of each."""
        sums = self.plan.sums
        for array in dict.fromkeys([*([] if self._bare else sums.cell_sums), *sums.named()]):
            yield self.notation.name(array), self.notation.sigma(array), self._body(array)

    def runtime_files(self) -> list[str]:
        if self._bare:
            costly, components = bool(self.plan.sums.costly), bool(self.plan.components)
            return [
                "arrays.py",
                *["library.py"] * (costly or components),
                *["einsum.py"] * costly,
                *["bare_components.py"] * components,
            ]
        return [
            *("components.py", "products.py", "moments.py"),
            *["h_statistics.py"] * (self.plan.request.responses == 1),
            *("keys.py", "reading.py", "evaluating.py"),
            *_ENGINE_FILES[self.engine],
            "cells.py",
            *["cell_sums.py"] * self.structure.has_cells,
        ]

    def example(self) -> _Example:
        """The calls that open a full module's docstring."""
        plan, responses = self.plan, self.plan.request.responses
        key = key_of(next(iter(plan.components)).pattern) if plan.components else plan.keys[0]
        y = ", ".join(f"y{r}" for r in range(responses)) if responses > 1 else "y"
        data = y if responses <= 2 else "*y"
        levels = map(max, zip(*(polykay.needs for polykay in plan.polykays.values())))
        shape = (*[responses] * (responses > 1), *(max(n, 2) for n in levels))
        calls = [
            (f"m.polykays({data})", "every polykay, as {key: value}"),
            (f'm.polykay("{key}", {data})', "one of m.KEYS"),
        ]
        if plan.components:
            calls.append((f"m.variance_components({data})", ".names, .estimates and more"))
        return _Example(data.lstrip("*"), shape, calls)

    def effect_calls(self) -> Iterator[tuple[str, str]]:
        """The name of each effect in bare code, and the call that gives it."""
        count = len(self.structure)
        for name, stratum, response in self.effects():
            axes = {
                "centred": tuple(k - count for k in self.structure.innermost(stratum)),
                "averaged": tuple(k - count for k in range(count) if k not in stratum),
            }
            data = f"y[{response}]" if self.plan.request.responses > 1 else "y"
            arguments = [data, *(f"{role}={own}" for role, own in axes.items() if own)]
            yield name, f"_effect({', '.join(arguments)})"

    def _body(self, array: Array) -> list[str]:
        if not array.is_costly:
            return [f"return {self._expression(array)}"]
        ways, lines = array.ways, []
        if len(ways) > 1:
            works = [self.arithmetic.size(way.work) for way in ways]
            counts = self.arithmetic.used(works)
            lines.append(f"{', '.join(counts)} = {', '.join(f'self.{n}' for n in counts)}")
            lines.append(f"work = [{', '.join(works)}]")
        for number, way in enumerate(ways):
            parts = {link: f"part_{place}" for place, link in enumerate(way.chain, 1)}
            indent = "    " * (way is not ways[-1])
            lines += [f"if work[{number}] == min(work):"] * bool(indent)
            for link, part in parts.items():
                operands = ", ".join(parts.get(o) or self._value(o) for o in link.operands)
                call = f'_einsum("{self.notation.subscripts(link)}", {operands})'
                lines.append(indent + ("return " if link is way else f"{part} = ") + call)
        return lines

    def _value(self, array: Array) -> str:
        named = self.plan.sums.is_named(array) or (not array.operands and not self._bare)
        return f"self.{self.notation.name(array)}" if named else self._expression(array)

    def _expression(self, array: Array) -> str:
        if isinstance(array.step, CellSum):
            responses, every = array.step.responses, range(len(self.structure))
            if not self._bare:
                return f"self._cells.sums[{', '.join(map(str, responses))}]"
            effects = [f"self.{self.notation.effect(every, r)}" for r in responses]
            return f"({_multiplied(effects)}).sum(axis=-1)"
        text = _multiplied(list(self._factors(array, array.indices)))
        if array.is_elementwise:
            return text
        axes = _axes([array.indices.index(i) - len(array.indices) for i in array.summed])
        return f"{f'({text})' if len(array.operands) > 1 else text}.sum(axis={axes})"

    def _factors(self, array: Array, indices: Sequence[Index]) -> Iterator[str]:
        """Each with a new axis for every index that it lacks."""
        for operand in array.operands:
            if operand.is_elementwise:
                yield from self._factors(operand, indices)
                continue
            places = [":" if index in operand.axes else "None" for index in indices]
            spread = ", ".join(["...", *places[places.index("None") :]]) if "None" in places else ""
            yield self._value(operand) + f"[{spread}]" * bool(spread)


def _multiplied(factors: Sequence[str]) -> str:
    """Powers are made of squares, which NumPy takes many times faster than other powers.

    >>> _multiplied(["x"] * 5 + ["y"])
    '(x**2)**2 * x * y'
    """

    def raised(base: str, power: int) -> str:
        if power % 2:
            return base if power == 1 else f"{raised(base, power - 1)} * {base}"
        return f"{base}**2" if power == 2 else f"({raised(base, power // 2)})**2"

    return " * ".join(raised(base, factors.count(base)) for base in dict.fromkeys(factors))


def _axes(axes: Sequence[int]) -> object:
    return axes[0] if len(axes) == 1 else tuple(axes)


def _step_lines(program: Program) -> Iterator[str]:
    for number, step in enumerate(program.steps):
        line = wrap(f"x{number} = {step_text(program, step)}", rest="    ")
        if number in program.notes:
            note = f"# {program.notes[number]}"
            line = (
                f"{line:58}  {note}" if len(line) <= 58 >= len(note) + 18 else f"{line}\n    {note}"
            )
        yield line
