"""Definitions in Python, C and R. The languages differ only in spelling and in their templates."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from polykay_gen.backends.arithmetic import Syntax, fold
from polykay_gen.backends.definitions.formulas import Body, Formulas, Spelling
from polykay_gen.backends.definitions.fusion import fused
from polykay_gen.backends.definitions.steps import (
    Contract,
    Product,
    Step,
    TakeEffect,
    grouped_steps,
)
from polykay_gen.backends.naming import SUFFIXES
from polykay_gen.backends.notation import Notation
from polykay_gen.backends.rendering import render
from polykay_gen.errors import InputError
from polykay_gen.language.definitions import Definition
from polykay_gen.language.parsing.tree import NONLINEAR
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.wording import counted, listed

_MANY = 100


class Function(NamedTuple):
    name: str
    text: str
    about: str
    needs: tuple[int, ...]
    body: Body


def emit_code(target: str, plan: DefinitionPlan, name: str, command: str) -> dict[str, str]:
    context = _context(plan, *_spelling(target, name), fuse=target == "python")
    return {
        name + end: render(f"{target}/definitions{end}.j2", **context, name=name, command=command)
        for end in SUFFIXES[target]
    }


def _spelling(target: str, name: str) -> tuple[Syntax, Spelling]:
    functions = {function: function + "({})" for function in NONLINEAR}
    if target == "python":
        functions |= {f: f'_apply("{f}", {{}})' for f in NONLINEAR if f != "abs"}
        syntax = Syntax(power="**", member="s.", large=".0", short_divisors=True)
        return syntax, Spelling("_formula_{}(s)", "{}**{}", functions)
    if target == "c":
        syntax = Syntax(power="", member="s->", large=".0")
        return syntax, Spelling("formula_of_{}(s)", "pow({}, {})", functions | {"abs": "fabs({})"})
    return Syntax(power="^", member="s$"), Spelling(f".{name}_formula_{{}}(s)", "{}^{}", functions)


def _context(
    plan: DefinitionPlan, syntax: Syntax, spelling: Spelling, fuse: bool
) -> dict[str, Any]:
    setting, structure = plan.setting, plan.setting.structure
    notation = Notation(structure, len(setting.arrays), setting.arrays)
    sizes = ["N" + count[1:] for count in notation.counts]
    sums = {
        pattern: {syntax.member + notation.name(total): power for total, power in powers.items()}
        for pattern, powers in plan.sums.factors.items()
    }
    formulas = Formulas(plan, [*notation.counts, *sizes], sums, syntax, spelling)
    groups = grouped_steps(plan, notation, formulas)
    groups = fused(groups) if fuse else groups
    steps = [step for own in groups.values() for step in own]
    if taken := {step.name for step in steps} & {array.name for array in setting.arrays}:
        raise InputError(
            f"The generated code has an effect called {min(taken)}. Rename that array."
        )
    functions = [
        Function(own.name, own.text, _about(plan, own), plan.needs[own.name], formulas.body(own))
        for own in plan.definitions
    ]
    return {
        "setting": setting,
        "structure": structure,
        "notation": notation,
        "counts": notation.counts,
        "arrays": setting.arrays,
        "open_sizes": {k: size for k, size in enumerate(sizes) if setting.sizes[k] == "finite"},
        "populations": _populations(plan, sizes),
        "functions": functions,
        "all_needs": tuple(map(max, zip(*plan.needs.values()))),
        "groups": groups,
        "steps": steps,
        "products": list(_products(steps)),
        "alphabet": notation.alphabet(plan.sums.arrays),
        "is_effect": lambda step: isinstance(step, TakeEffect),
        "fold": fold,
    }


def _products(steps: Iterable[Step]) -> Iterable[Product]:
    contractions = (step for step in steps if isinstance(step, Contract))
    return (product for step in contractions for way in step.ways for product in way.products)


def _about(plan: DefinitionPlan, definition: Definition) -> str:
    """What a function says of itself, after its definition."""
    if definition.kind != "parameter":
        claim = "Computed from the sample as it is written."
    elif definition.is_polynomial:
        claim = "The unbiased estimate."
    else:
        claim = "Each polynomial part is estimated without bias, but the whole is not unbiased."
    needs = zip(plan.needs[definition.name], plan.setting.structure.names)
    least = [f"{counted(n, 'level')} of {factor}" for n, factor in needs if n > 1]
    return " ".join([claim, *[f"Needs {listed(least, _MANY)}."] * bool(least), *definition.notes])


def _populations(plan: DefinitionPlan, sizes: list[str]) -> str:
    """A sentence on the population of each factor."""
    if plan.setting.is_infinite:
        return "The levels are drawn from infinite populations."
    phrases = [
        f"{name} is fixed"
        if size == "fixed"
        else f"{name} is drawn from {symbol if size == 'finite' else f'{size:,}'} levels"
        if size != float("inf")
        else f"{name} is drawn from an infinite population"
        for name, size, symbol in zip(plan.setting.structure.names, plan.setting.sizes, sizes)
    ]
    return f"Among the factors, {listed(phrases, _MANY)}."
