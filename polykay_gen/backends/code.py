"""What the templates of every programming language are given."""

from collections.abc import Iterator
from typing import Any

from polykay_gen.backends.arithmetic import Arithmetic, Syntax, fold
from polykay_gen.backends.notation import Notation
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum


class Code:
    """The base of each language's printer, which adds the text of the effect sums."""

    def __init__(self, plan: Plan, syntax: Syntax, tables: bool = False) -> None:
        """With `tables`, the module runs steps even if it is small enough for formulas."""
        listed = "formulas" if plan.request.in_formulas and not tables else "steps"
        self.engine = "kronecker" if plan.kronecker else listed
        self.plan, self.structure = plan, plan.request.structure
        self.notation = Notation(self.structure, plan.request.responses)
        self.arithmetic = Arithmetic(self.notation.counts, syntax)

    def context(self, name: str, command: str, bare: bool) -> dict[str, Any]:
        plan, request = self.plan, self.plan.request
        written = self.engine == "formulas"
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
            "functions": self.arithmetic.functions(plan, self.notation) if written else [],
            "components": plan.components,
            "fold": fold,
        }

    def effects(self) -> Iterator[tuple[str, Stratum, int]]:
        """The name, stratum and response of each effect, with those that cell sums stand for."""
        every = tuple(range(len(self.structure)))
        for effect in self.plan.sums.effects:
            yield self.notation.name(effect), *effect.source
        sums = (step for step in self.plan.program.steps if isinstance(step, CellSum))
        for response in sorted({response for step in sums for response in step.responses}):
            yield self.notation.effect(every, response), every, response

    def products(self, syntax: Syntax) -> dict[str, Any]:
        """The table of products as text. A Kronecker plan has those of one factor's rows."""
        arithmetic = Arithmetic(["n_k"] if self.plan.kronecker else self.notation.counts, syntax)
        products, shared = arithmetic.products(self.plan.table)
        return {
            "products": products,
            "coefficients": shared,
            "in_products": arithmetic,
            "multiplied": "rows of one factor" if self.plan.kronecker else "polykays",
        }
