"""Definitions as LaTeX tables: what each one is, its estimator, and the sums in that."""

from functools import partial

from polykay_gen.algebra.polynomials import Combination
from polykay_gen.backends.latex_anova import effect_row
from polykay_gen.backends.latex_reference import (
    checked_basis,
    formula,
    named_sum,
    numbered_sums,
    sum_rows,
)
from polykay_gen.backends.latex_rows import Row, TablePrinter
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.errors import InputError
from polykay_gen.language.definitions import Definition, Part, leaves_of
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.tree import Constant, Node, Reference, with_leaves
from polykay_gen.language.printing.notation import index_letters, latex_name
from polykay_gen.language.printing.titles import as_latex
from polykay_gen.lattice.patterns import degree_of, responses_of, stratum_of
from polykay_gen.plan.definitions import DefinitionPlan

_MAX_TERMS = 500


def emit(plan: DefinitionPlan, name: str, command: str, options: Options) -> dict[str, str]:
    setting, structure = plan.setting, plan.setting.structure
    if checked_basis(options.basis) != "effects":
        raise InputError(
            "LaTeX writes definitions in effects. For one in sums, run "
            '`polykay-gen show "estimator(...)" --in sums --format latex`.'
        )
    printed = [p.terms for p in plan.formulas if len(p.terms.numerators) <= _MAX_TERMS]
    printer = TablePrinter(structure, options.symbols, [array.name for array in setting.arrays])
    numbers = numbered_sums(printer, printed)
    parts = [
        leaf
        for definition in plan.definitions
        for leaf in leaves_of(definition.outline)
        if isinstance(leaf, Part) and leaf.kind and leaf is not definition.outline
    ]
    symbols = {part: f"T_{{{number}}}" for number, part in enumerate(parts, 1)}
    hats = {own.name: _estimate(own) for own in plan.definitions}

    def leaf(node: Node) -> Node | None:
        if not isinstance(node, Part | Reference):
            return None
        if isinstance(node, Part) and not node.kind:
            return node.tree
        text = symbols[node] if isinstance(node, Part) else hats[node.name]
        return Constant(node.place, Title(text, text), setting.sample.constant(0))

    def written(terms: Combination) -> str:
        if len(terms.numerators) > _MAX_TERMS:
            return rf"\text{{({len(terms.numerators):,} terms, too many to print)}}"
        return formula(
            printer, "effects", terms, partial(named_sum, printer, numbers), in_squares=False
        )

    estimators = []
    for own in plan.definitions:
        whole = own.outline
        right = (
            written(whole.terms) if isinstance(whole, Part) else as_latex(with_leaves(whole, leaf))
        )
        estimators.append(Row(hats[own.name], right))
        estimators += [Row(symbols[p], written(p.terms)) for p in parts if p in leaves_of(whole)]
    effects = {
        (response, stratum_of(structure, pattern, place))
        for part in plan.formulas
        for pattern in filter(None, part.terms.numerators)
        for place, response in zip(range(degree_of(pattern)), responses_of(structure, pattern))
    }
    tables = {
        "definitions": [Row(latex_name(own.name), as_latex(own.tree)) for own in plan.definitions],
        "estimators": estimators,
        "sums": sum_rows(printer, numbers, keys=False),
        "effects": [
            effect_row(
                printer, stratum, r if len(setting.arrays) > 1 else None, setting.arrays[r].factors
            )
            for r, stratum in sorted(effects, key=lambda e: (e[0], len(e[1]), e[1]))
            if stratum and len(structure) > 1
        ],
    }
    tables = {table: rows for table, rows in tables.items() if rows}
    context = {
        "command": command,
        "setting": setting,
        "structure": structure,
        "printer": printer,
        "indices": index_letters(printer),
        "definitions": plan.definitions,
        "needs": tuple(map(max, zip(*plan.needs.values()))),
        "tables": tables,
        "label": f"tab:{name}",
        "name_of": latex_name,
        "source": "latex/definition_tables.tex.j2",
    }
    files = {f"{name}.tex": render("latex/definitions.tex.j2", **context)}
    for table in tables if options.fragments else ():
        files[f"{name}-{table}.tex"] = render("latex/fragment.tex.j2", name=table, **context)
    return files


def _estimate(definition: Definition) -> str:
    name = latex_name(definition.name)
    return rf"\widehat{{{name}}}" if definition.kind == "parameter" else name
