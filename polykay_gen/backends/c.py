"""The C back end: a header, and a source file in which tables drive a small fixed runtime."""

import re
from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import accumulate, chain
from typing import Any

from polykay_gen.backends.listing import coefficient_texts, step_text
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import WIDTH, render
from polykay_gen.escaping import c_initializer
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.kronecker import ROWS, Kronecker
from polykay_gen.plan.multiplication import MultiplicationTable
from polykay_gen.plan.planner import Plan
from polykay_gen.plan.steps import CellSum, Cheapest, Contraction, Effect, Linear, Program


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    structure, keys = plan.request.structure, plan.keys
    index = {key: number for number, key in enumerate(keys)}
    context: dict[str, Any] = {
        "name": name,
        "NAME": name.upper(),
        "command": command,
        "structure": structure,
        "degree": plan.request.degree,
        "responses": plan.request.responses,
        "has_cells": structure.has_cells,
        "keys": keys,
        "names": {
            "factors": structure.names,
            "keys": keys,
            "component_names": [component.name for component in plan.components],
            "h_names": list(plan.h_statistics),
        },
        "nesting": map(_mask, structure.nesting),
        "program": plan.program,
        "steps": _StepTables(plan.program),
        "polykays": plan.polykays,
        "components": [
            (_mask(c.stratum), c.responses, index[key_of(c.pattern)], step)
            for c, step in plan.components.items()
        ],
        "h_statistics": [
            [(weight, index[key]) for key, weight in terms.items()]
            for terms in plan.h_statistics.values()
        ],
        "products": plan.table and _product_tables(plan, plan.table, index),
        "kronecker": plan.kronecker,
        **(_kronecker_tables(plan.kronecker) if plan.kronecker else {}),
        "filled": _filled,
        "flat": chain.from_iterable,
        "starts": _starts,
        "width": lambda texts: max(len(text.encode()) for text in texts) + 1,
    }
    return {f"{name}.{suffix}": render(f"c/module.{suffix}.j2", **context) for suffix in "hc"}


class _StepTables:
    """The rows of PLAN, and the tables into which they point."""

    def __init__(self, program: Program) -> None:
        self.rows: list[str] = []
        self.operands: list[str] = []
        self.subscripts = {",->": 0}
        self.lengths: dict[tuple[int, ...], int] = {(0,): 0}
        self.monomials: list[tuple[str, str]] = []
        self.deviations: list[int] = []
        self.factors: list[tuple[str, str, str]] = []
        for number, step in enumerate(program.steps):
            weights: Sequence[int] = ()
            operands: Sequence[int] = ()
            match step:
                case Effect(stratum, response):
                    head = "EFFECT", response, _mask(stratum)
                case CellSum(responses):
                    head = "CELL", 0, len(self.monomials)
                    self.monomials.append(self._halves(responses))
                case Contraction(subscripts, operands):
                    head = "SUM", 0, self.subscripts.setdefault(subscripts, len(self.subscripts))
                case Cheapest(operands):
                    head = "CHEAPEST", 0, 0
                case Linear(weights, operands, factor, lengths):
                    detail = self.lengths.setdefault(lengths or (0,), len(self.lengths))
                    head = "LINEAR", factor, detail
            row = ", ".join(map(str, (*head, len(self.operands), len(operands))))
            remarks = [f"x{number}", program.notes.get(number, "")]
            self.rows.append(_remarked(f"{{{row}}},", remarks, f"= {step_text(program, step)}"))
            for weight, operand in zip(weights or [1] * len(operands), operands):
                self.operands.append(f"{{{weight}{'.0' if abs(weight) >> 24 else ''}, {operand}}}")

    def _halves(self, responses: tuple[int, ...]) -> tuple[str, str]:
        middle = len(responses) // 2
        return self._product(responses[:middle]), self._product(responses[middle:])

    def _product(self, responses: tuple[int, ...]) -> str:
        """The name of a product of deviations, which is defined once for all that use it."""
        name = "d" + "_".join(map(str, responses))
        if len(responses) == 1:
            self.deviations = sorted({*self.deviations, *responses})
        elif all(name != known for known, _, _ in self.factors):
            self.factors.append((name, *self._halves(responses)))
        return name


def _product_tables(
    plan: Plan, table: MultiplicationTable, index: dict[str, int]
) -> dict[str, Any]:
    def cell(key: str) -> str | int:
        return key if plan.kronecker else index[key]

    texts = coefficient_texts(table, [f"u{k}" for k in range(table.variables)])
    powers = [coefficient.powers for coefficient in table.coefficients]
    products = table.products
    return {
        "variables": table.variables,
        "most_terms": max(map(len, products.values()))
        ** (len(plan.request.structure) if plan.kronecker else 1),
        "polynomials": [
            [f"{{{weight}.0L, {c_initializer(exponents)}}}" for weight, exponents in monomials]
            for monomials in table.polynomials
        ],
        "powers": powers,
        "coefficients": [
            _remarked(
                f"{{{scale.numerator}.0L / {scale.denominator}, {first}, {len(own)}}},".replace(
                    " / 1,", ","
                ),
                [f"{number}:"],
                text,
            )
            for (number, (scale, own)), first, text in zip(
                enumerate(table.coefficients), _starts(powers), texts
            )
        ],
        "pairs": [
            _remarked(c_initializer((cell(a), cell(b), first, len(terms))) + ",", [a, "*", b], "")
            for ((a, b), terms), first in zip(products.items(), _starts(products.values()))
        ],
        "terms": [
            c_initializer((cell(key), number))
            for terms in products.values()
            for key, number in terms.items()
        ],
    }


def _kronecker_tables(kronecker: Kronecker) -> dict[str, Any]:
    pieces = sorted({piece for halves in kronecker.halves for pair in halves for piece in pair})
    return {
        "rows": ROWS,
        "pieces": [re.split(",|->", piece) for piece in pieces],
        "halves": [[list(map(pieces.index, pair)) for pair in row] for row in kronecker.halves],
    }


def _mask(factors: Iterable[int]) -> int:
    return sum(1 << k for k in factors)


def _starts(lists: Iterable[Sized]) -> list[int]:
    """Where each list starts when they are laid end to end, and then where the last one ends."""
    return list(accumulate(map(len, lists), initial=0))


def _remarked(row: str, remarks: Sequence[str], detail: str) -> str:
    """A table's row with a comment, which leaves out the detail if the line would be too long."""
    short = f"    {row:30} /* {' '.join(filter(None, remarks))}"
    long = f"{short} {detail} */"
    return long if detail and len(long) <= WIDTH else f"{short} */"


def _filled(items: Iterable[object]) -> Iterator[str]:
    """Items of an initializer, as many to a line as fit."""
    line = "   "
    for item in map(str, items):
        if len(line) + len(item) + 2 > WIDTH and line.strip():
            yield line
            line = "   "
        line += f" {item},"
    yield line
