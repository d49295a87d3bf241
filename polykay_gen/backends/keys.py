"""A module of keys: what the templates of every programming language are given."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

from polykay_gen.backends.arithmetic import Arithmetic, Syntax, variables_of
from polykay_gen.backends.notation import Notation
from polykay_gen.backends.options import Options
from polykay_gen.errors import InputError
from polykay_gen.escaping import key_word
from polykay_gen.plan.graph import Effect, Index, Input, Node, axes_of
from polykay_gen.plan.planner import Plan, make_plan
from polykay_gen.plan.request import Request, require_formulas


def plan(request: Request) -> Plan:
    return make_plan(request)


def check(request: Request, formats: Collection[str], options: Options) -> None:
    if "r" in formats or (options.bare and {"python", "c"} & set(formats)):
        require_formulas(request, "R" if "r" in formats else "Bare code")
    if options.float32 and not options.bare:
        raise InputError(
            "A full module computes in 64 bits with NumPy. --float32 goes with --bare or --define."
        )


def compute_in_c(module: ModuleType, plan: Plan, files: Mapping[str, str]) -> None:
    from polykay_gen.backends.c import compiled_keys

    compiled_keys.attach(module, files)


def let_results_pickle(module: ModuleType, new_result: tuple[Callable[..., object], Any]) -> None:
    module.VarianceComponents.__reduce__ = lambda result: (*new_result, vars(result))


class Function(NamedTuple):
    key: str
    name: str
    about: str
    needs: tuple[int, ...]
    counts: list[str]
    """The level counts that it uses."""
    parts: dict[str, str]
    """In a long formula, the name and the text of each factor that recurs."""
    terms: list[str]
    """Each but the first starts with its sign."""


class Code:
    """The base of each language's writer, which adds the text of the effect sums."""

    def __init__(self, plan: Plan, syntax: Syntax, tables: bool = False) -> None:
        """With `tables`, the module runs steps even if it is small enough for formulas."""
        listed = "formulas" if plan.request.in_formulas and not tables else "steps"
        self.engine = "kronecker" if plan.kronecker else listed
        self.plan, self.structure = plan, plan.request.structure
        patterns = {node: pattern for pattern, node in plan.effect_sums.nodes.items()}
        self.notation = Notation(self.structure, plan.request.responses, patterns)
        self.arithmetic = Arithmetic(self.notation.counts, syntax)
        self.data_axes = axes_of(range(len(self.structure)))

    def context(self, name: str, command: str, bare: bool) -> dict[str, Any]:
        plan, request = self.plan, self.plan.request
        return {
            "code": self,
            "name": name,
            "command": command,
            "bare": bare,
            "plan": plan,
            "structure": self.structure,
            "has_cells": self.structure.has_cells,
            "degree": request.degree,
            "responses": request.responses,
            "notation": self.notation,
            "counts": self.notation.counts,
            "engine": self.engine,
            "functions": self._functions() if self.engine == "formulas" else [],
            "components": plan.components,
        }

    @cached_property
    def innermost(self) -> dict[int, Effect]:
        """By response, the effects that sums within cells stand for."""
        responses = {r for node in self.plan.sums.cell_sums for r in node.responses}
        centred = ((len(self.structure) - 1,),)
        return {
            r: Effect(self.data_axes, Input(self.data_axes, r), centred) for r in sorted(responses)
        }

    def products(self, syntax: Syntax) -> dict[str, Any]:
        """The table of products as text. A Kronecker plan has those of one factor's rows."""
        arithmetic = Arithmetic(["n_k"] if self.plan.kronecker else self.notation.counts, syntax)
        products, shared = arithmetic.products(self.plan.table)
        return {
            "products": products,
            "coefficients": shared,
            "product_counts": arithmetic.counts,
            "multiplied": "rows of one factor" if self.plan.kronecker else "polykays",
        }

    def _functions(self) -> list[Function]:
        arithmetic, notation, functions = self.arithmetic, self.notation, []
        sums = {
            pattern: arithmetic.product(
                {arithmetic.syntax.member + notation.name(node): n for node, n in factors.items()}
            )
            for pattern, factors in self.plan.sums.factors.items()
        }
        for key, (pattern, _, needs) in self.plan.polykays.items():
            formula = self.plan.formulas[key]
            names = arithmetic.recurring(formula)
            terms = arithmetic.lines(formula, sums, names)
            parts = {name: text for text, name in names.items()}
            about, counts = notation.about(pattern, needs), arithmetic.named(variables_of(formula))
            functions.append(Function(key, key_word(key, "k_"), about, needs, counts, parts, terms))
        return functions


class KeyNames:
    """The names in one function. `kept` names only the nodes that outlive it."""

    def __init__(self, notation: Notation, kept: Callable[[Node], str | None]) -> None:
        self._notation, self._kept = notation, kept
        self._parts: dict[Node, str] = {}

    def name(self, node: Node) -> str:
        return self._kept(node) or self._parts.setdefault(node, f"part_{len(self._parts) + 1}")

    def meaning(self, node: Node) -> str:
        return ""

    def letter(self, index: Index) -> str:
        return self._notation.letter(index)

    def word(self, wanted: str, owner: object = None) -> str:
        return wanted
