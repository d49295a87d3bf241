"""The LaTeX back end: a whole document, from which a table or a formula can be lifted."""

from collections import Counter
from collections.abc import Iterable, Mapping
from string import ascii_uppercase

from polykay_gen.algebra.bases import Basis
from polykay_gen.algebra.formula import latex_sum, latex_terms
from polykay_gen.algebra.polynomials import Combination, Ratio
from polykay_gen.algebra.printing import Printer
from polykay_gen.backends.latex_anova import anova_tables
from polykay_gen.backends.latex_notation import INDEX_LETTERS, meaning, sigma_notation
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.escaping import latex_text
from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.plan.closed_forms import closed_forms, product_coefficients
from polykay_gen.plan.planner import Plan

# What keeps the document to some hundred pages: the most polykays of one degree that are written
# in sums, and that are listed at all, and the most terms in the products of one degree.
_MAX_IN_SUMS = 110
_MAX_LISTED = 500
_MAX_PRODUCT_TERMS = 1_500
_MAX_LABEL = 12


def emit(plan: Plan, name: str, command: str, options: Options) -> dict[str, str]:
    structure = plan.request.structure
    lettered = max(len(latex_text(name)) for name in structure.names) > _MAX_LABEL
    printer = Printer(structure, "latex", ascii_uppercase[: len(structure)] if lettered else ())
    patterns = {key: polykay.pattern for key, polykay in plan.polykays.items()}
    counts = Counter(map(degree_of, patterns.values()))
    listed = [key for key, p in patterns.items() if counts[degree_of(p)] <= _MAX_LISTED]
    in_sums = closed_forms(plan, "sums", _MAX_LISTED if plan.request.only else _MAX_IN_SUMS)
    in_means = {} if len(in_sums) == len(listed) else closed_forms(plan, "means", _MAX_LISTED)
    sums = _in_order(pattern for terms in in_sums.values() for pattern in terms.numerators)
    products, all_products = _products(plan, printer, patterns)

    def equations(forms: Mapping[str, Combination], basis: Basis) -> list[tuple[str, str]]:
        return [
            (printer.symbol(patterns[key], "polykays"), latex_sum(printer, terms, basis))
            for key, terms in forms.items()
        ]

    text = render(
        "latex/module.tex.j2",
        command=command,
        request=plan.request,
        structure=structure,
        printer=printer,
        letters=INDEX_LETTERS,
        polykays=[
            (
                printer.symbol(patterns[key], "polykays"),
                meaning(printer, patterns[key]),
                plan.needs(key),
            )
            for key in listed
        ],
        unlisted=len(plan.keys) - len(listed),
        sums=[(printer.symbol(p, "sums"), sigma_notation(structure, p)) for p in _separate(sums)],
        in_sums=equations(in_sums, "sums"),
        in_means=equations({k: v for k, v in in_means.items() if k not in in_sums}, "means"),
        unwritten=len(set(listed) - set(in_sums) - set(in_means)),
        products=products,
        all_products=all_products,
        anova=anova_tables(plan, printer) if 0 < len(plan.components) <= _MAX_IN_SUMS else None,
    )
    return {f"{name}.tex": text}


def _in_order(patterns: Iterable[Pattern]) -> list[Pattern]:
    return sorted(set(patterns), key=lambda pattern: (degree_of(pattern), pattern))


def _separate(sums: list[Pattern]) -> list[Pattern]:
    """One factor's sums are printed as products of power sums, so only those need a line."""
    if sums and len(sums[0]) == 1:
        return [("0" * degree,) for degree in range(1, degree_of(sums[-1]) + 1)]
    return sums


def _products(
    plan: Plan, printer: Printer, patterns: Mapping[str, Pattern]
) -> tuple[list[tuple[str, str]], bool]:
    """The multiplication table's equations by total degree, and whether that is all of them."""
    table = product_coefficients(plan)
    by_degree: dict[int, list[tuple[tuple[str, str], dict[str, Ratio]]]] = {}
    for pair, terms in table.items():
        by_degree.setdefault(sum(degree_of(patterns[key]) for key in pair), []).append(
            (pair, terms)
        )
    equations = [
        (
            r" \times ".join(printer.symbol(patterns[key], "polykays") for key in pair),
            latex_terms(printer, {patterns[key]: c for key, c in terms.items()}, "polykays"),
        )
        for _, entries in sorted(by_degree.items())
        if sum(len(terms) for _, terms in entries) <= _MAX_PRODUCT_TERMS
        for pair, terms in entries
    ]
    return equations, bool(table) and len(equations) == len(table)
