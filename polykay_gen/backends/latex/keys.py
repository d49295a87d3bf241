"""The LaTeX of keys: a document in the order of use, and a fragment for each of its tables."""

from polykay_gen.backends.latex.anova import MAX_COMPONENTS, anova_tables, model
from polykay_gen.backends.latex.reference import (
    checked_basis,
    closed_forms,
    polykay_tables,
    product_tables,
)
from polykay_gen.backends.latex.rows import TablePrinter
from polykay_gen.backends.naming import default_name
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.language.printing.notation import index_letters
from polykay_gen.language.printing.symbols import checked_symbols
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.planner import Plan

_FEW_FACTORS = 10  # With more, even listing the strata may be slow.


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    request, structure = plan.request, plan.request.structure
    basis = checked_basis(options.basis)
    printer = TablePrinter(structure, checked_symbols(structure, options.symbols))
    forms = closed_forms(plan, basis)
    products, all_products = product_tables(plan, printer)
    found = {**anova_tables(request, printer), **polykay_tables(printer, forms), **products}
    small = len(structure) <= _FEW_FACTORS and len(structure.strata) <= MAX_COMPONENTS
    tables = {
        "model": [model(printer)] if small else [],
        **{n: rows for n, rows in found.items() if rows},
    }
    usual = default_name(request)
    context = {
        "command": command,
        "request": request,
        "structure": structure,
        "lettered": Structure(tuple(printer.labels), structure.nesting),
        "printer": printer,
        "indices": index_letters(printer),
        "basis": options.basis,
        "tables": tables,
        "source": "latex/tables.tex.j2",
        # Two structures may be given one name, in different folders.
        "label": f"tab:{usual}" if name == usual else f"tab:{name}-{usual}",
        "unlisted": len(plan.keys) - len(forms),
        "unwritten": list(forms.values()).count(None),
        "all_products": all_products,
    }
    files = {f"{name}.tex": render("latex/module.tex.j2", **context)}
    for table in tables if options.fragments else ():
        files[f"{name}-{table}.tex"] = render("latex/fragment.tex.j2", name=table, **context)
    return files
