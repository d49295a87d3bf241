"""A C header and source file of keys."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, chain
from typing import Any

from polykay_gen.backends.c.sums import SYNTAX, Loops
from polykay_gen.backends.c.tables import ProductTables, StepTables, kronecker_tables, mask
from polykay_gen.backends.folding import WIDTH
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.lattice.keys import key_of
from polykay_gen.plan.planner import Plan

MAX_FORMULAS = 120
"""A whole module of more polykays runs tables, which compile many times faster than formulas."""

_ENGINE_FILES = {
    "formulas": ["listed_keys.c", "key_functions.c", "run_formulas.c"],
    "steps": ["listed_keys.c", "key_functions.c", "subscripts.c", "sweeps.c", "steps.c"],
    "kronecker": [
        *("kronecker_keys.c", "key_functions.c"),
        *("subscripts.c", "sweeps.c", "steps.c", "kronecker.c"),
    ],
}


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    request, keys = plan.request, plan.keys
    code = Loops(plan, tables=not options.bare and not request.only and len(keys) > MAX_FORMULAS)
    index = {key: number for number, key in enumerate(keys)}
    context: dict[str, Any] = code.context(name, command, options.bare) | {
        "NAME": name.upper(),
        "keys": keys,
        "index": index,
        "names": {
            "factors": code.structure.names,
            "keys": keys,
            "component_names": [component.name for component in plan.components],
            "h_names": [] if options.bare else list(plan.h_statistics),
        },
        "constants": {
            "DEGREE": request.degree,
            "FACTORS": len(code.structure),
            "RESPONSES": request.responses,
            "KEYS": len(keys),
            "COMPONENTS": len(plan.components),
        },
        "cell": code.cell_products,
        "filled": _filled,
        "width": lambda texts: max(len(text.encode()) for text in texts) + 1,
    }
    if options.bare:
        context["runtime"] = {"arrays": ["sizes.c", "effects.c", *_loop_files(code)]}
    else:
        context["constants"] |= _more_constants(plan)
        context |= _tables(code, index) | _engine(code, index) | {"runtime": _runtime(code)}
    source = "bare" if options.bare else "module"
    return {
        f"{name}.h": render("c/module.h.j2", **context),
        f"{name}.c": render(f"c/{source}.c.j2", **context),
    }


def _more_constants(plan: Plan) -> dict[str, int]:
    """Those that only a full module's runtime uses."""
    structure = plan.request.structure
    products = plan.table.products.values() if plan.table else ()
    return {
        "H_COUNT": len(plan.h_statistics),
        "HAS_CELLS": int(structure.has_cells),
        "MOST_AXES": len("".join(plan.program.letters)),
        "PRODUCTS": len(products),
        "MOST_TERMS": max(map(len, products), default=0)
        ** (len(structure) if plan.kronecker else 1),
    }


def _tables(code: Loops, index: dict[str, int]) -> dict[str, Any]:
    """The tables that a full module has with every engine."""
    plan = code.plan
    h_statistics = [
        [(index[key], weight) for key, weight in terms.items()]
        for terms in plan.h_statistics.values()
    ]
    return {
        "alphabet": " ".join(plan.program.letters),
        "nesting": map(mask, code.structure.nesting),
        "component_rows": [
            (mask(c.stratum), c.responses, index[key_of(c.pattern)]) for c in plan.components
        ],
        "h_terms": list(chain.from_iterable(h_statistics)),
        "h_starts": accumulate(map(len, h_statistics), initial=0),
    }


def _engine(code: Loops, index: dict[str, int]) -> dict[str, Any]:
    """What the engine's own template is given."""
    plan, tables = code.plan, {}
    if code.engine == "formulas":
        return code.products(SYNTAX._replace(large=".0L"))
    if plan.kronecker:
        tables = kronecker_tables(plan.kronecker)
        index = {row: number for number, row in enumerate(tables["product_rows"])}
    return tables | {
        "steps": StepTables(plan.program, code.cell_products.monomials),
        "products": ProductTables(plan.table, index) if plan.table else None,
    }


def _loop_files(code: Loops) -> list[str]:
    """The files that the loops of the sums call."""
    if code.engine != "formulas":
        return ["matrix_products.c"]
    helpers = {file for printer in code.costly.values() for file in printer.helpers}
    return ["loop_helpers.c", *sorted(helpers - {"zeros.c"})]


def _runtime(code: Loops) -> dict[str, list[str]]:
    """The files that come before the loops of the sums, and those that come after."""
    plan = code.plan
    functions = ["keys.c", *_ENGINE_FILES[code.engine], "polykays.c"]
    if plan.table:
        functions += [
            "kronecker_products.c" if plan.kronecker else "listed_products.c",
            "products.c",
        ]
    if plan.components:
        functions.append("components.c")
    if plan.h_statistics:
        functions.append("h_statistics.c")
    functions.append("moments.c")
    if not plan.table or not plan.h_statistics:
        functions.append("not_generated.c")
    return {
        "arrays": ["sizes.c", "strata.c", "effects.c", *_loop_files(code)],
        "functions": functions,
    }


def _filled(items: Iterable[object]) -> str:
    """Items of an initializer, as many to a line as fit."""

    def lines() -> Iterator[str]:
        line = "   "
        for item in map(str, items):
            if len(line) + len(item) + 2 > WIDTH and line.strip():
                yield line
                line = "   "
            line += f" {item},"
        yield line

    return "\n".join(lines())
