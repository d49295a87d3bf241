"""The JSON of keys. docs/generated.md describes the format."""

import json
from typing import Any

from polykay_gen.algebra.bases import Basis
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.language.formula import FORMAT_VERSION, coefficient_texts
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.plan.closed_forms import closed_forms, product_coefficients
from polykay_gen.plan.planner import Plan

# The most polykays of one degree for which each expansion is written out.
_MOST: dict[Basis, int] = {"means": 4_000, "sums": 400}


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    request = plan.request
    structure, printer = request.structure, Printer(request.structure, "sympy")
    polykays: dict[str, dict[str, Any]] = {
        key: {"needs": plan.needs(key), "means": None, "sums": None} for key in plan.keys
    }
    for basis, most in _MOST.items():
        for key, terms in closed_forms(plan, basis, most).items():
            polykays[key][basis] = coefficient_texts(printer, terms.coefficients())
    products = [
        {"keys": pair, "terms": {key: printer.coefficient(value) for key, value in terms.items()}}
        for pair, terms in product_coefficients(plan).items()
    ]
    fields = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "structure": str(structure),
        "factors": [
            {
                "name": factor,
                "symbol": symbol,
                "nested_in": [structure.names[j] for j in sorted(outer)],
            }
            for factor, symbol, outer in zip(structure.names, printer.variables, structure.nesting)
        ],
        "degree": request.degree,
        "responses": request.responses,
    }
    text = render(
        "json/module.json.j2", fields=fields, polykays=polykays, products=products, dumps=json.dumps
    )
    return {f"{name}.json": text}
