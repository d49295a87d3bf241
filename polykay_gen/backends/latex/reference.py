"""The LaTeX reference tables: each polykay's formula, the sums in those, and the products."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial

from polykay_gen.algebra.independence import linked_parts
from polykay_gen.algebra.limits import estimated_terms
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.backends.latex.anova import effect_rows
from polykay_gen.backends.latex.meanings import Meanings
from polykay_gen.backends.latex.rows import Row, Tables, expansion, right_side
from polykay_gen.errors import InputError
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.notation import (
    Kind,
    keyed,
    product_of_powers,
    sigma_notation,
    symbol,
)
from polykay_gen.language.printing.terms import SHORT, in_mean_squares, in_order, written
from polykay_gen.language.statistics import Form, of_pattern
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.patterns import Pattern, degree_of, levels_needed, stratum_of
from polykay_gen.plan.closed_forms import product_coefficients
from polykay_gen.plan.planner import Plan
from polykay_gen.progress import track

# What keeps the document to some hundred pages: the most polykays of one degree that are written
# in sums, and that are listed at all, and the most terms in the products of one degree.
_MAX_IN_SUMS = 110
_MAX_LISTED = 500
_MAX_PRODUCT_TERMS = 1_500

_Forms = Mapping[Pattern, tuple[Form, Combination]]


def checked_basis(basis: str) -> Form:
    if basis not in ("effects", "sums"):
        raise InputError(f"LaTeX writes polykays in effects or in sums, not in {basis!r}.")
    return "effects" if basis == "effects" else "sums"


def closed_forms(plan: Plan, basis: Form) -> dict[Pattern, tuple[Form, Combination] | None]:
    """The polykays that are listed: in this basis, in means if that is too long, or with none."""
    structure, only = plan.request.structure, plan.request.only
    patterns = [polykay.pattern for polykay in plan.polykays.values()]
    counts = Counter(map(degree_of, patterns))
    forms: dict[Pattern, tuple[Form, Combination] | None] = {}
    for pattern, step, _ in track(plan.polykays.values(), "Closed forms"):
        count = counts[degree_of(pattern)]
        if count > _MAX_LISTED:
            continue
        form: Form = basis if only or count <= _MAX_IN_SUMS else "means"
        fits = not only or estimated_terms(structure, pattern, form == "effects") <= _MAX_LISTED
        if fits and form == "effects":  # The plan has derived these already.
            forms[pattern] = form, plan.composer.combination(step)
        else:
            statistic = of_pattern(structure, pattern, "polykays")
            forms[pattern] = (form, statistic.written_in(structure, form)) if fits else None
    return forms


def polykay_tables(
    printer: Printer, forms: Mapping[Pattern, tuple[Form, Combination] | None]
) -> Tables:
    structure, given = printer.structure, {p: form for p, form in forms.items() if form}
    long = (t for form, t in given.values() if form == "effects" and not _in_squares(printer, t))
    numbers, meanings = numbered_sums(printer, long), Meanings(printer, forms)
    named = cache(partial(named_sum, printer, numbers))
    strata = {
        stratum_of(structure, pattern, p)
        for pattern in {p for f, t in given.values() if f == "effects" for p in t.numerators}
        if len(structure) > 1
        for p in range(degree_of(pattern))
    }
    tables = {
        "effects": effect_rows(printer, sorted(strata - {()}, key=lambda s: (len(s), s))),
        "sums": [*sum_rows(printer, numbers), *_unrestricted_sums(printer, given)],
    }
    highest = max(map(degree_of, forms), default=0)
    for pattern, form in forms.items():
        needs = ", ".join(map(str, levels_needed(structure, pattern)))
        cells = [meanings.label(pattern), needs] if len(pattern) > 1 else []
        right = formula(printer, *form, named) if form else ""
        name = f"polykays-{max(degree_of(pattern), min(2, highest))}"
        tables.setdefault(name, []).append(Row(symbol(printer, pattern, "polykays"), right, cells))
    return tables | {"meanings": meanings.rows()}


def product_tables(plan: Plan, printer: Printer) -> tuple[Tables, bool]:
    """The multiplication table by total degree, and whether that is all of it."""
    patterns = {key: polykay.pattern for key, polykay in plan.polykays.items()}
    table = product_coefficients(plan)
    degrees = {pair: sum(degree_of(patterns[key]) for key in pair) for pair in table}
    sizes: Counter[int] = Counter()
    for pair, terms in table.items():
        sizes[degrees[pair]] += len(terms)
    tables: Tables = {}
    for pair in sorted(table, key=degrees.__getitem__):
        if sizes[degrees[pair]] <= _MAX_PRODUCT_TERMS:
            left = r"\,".join(symbol(printer, patterns[key], "polykays") for key in pair)
            coefficients = {patterns[key]: value for key, value in table[pair].items()}
            right = right_side(written(printer, coefficients, "polykays"))
            name = f"products-{max(degrees[pair], min(3, plan.request.degree))}"
            tables.setdefault(name, []).append(Row(left, right))
    return tables, bool(table) and max(sizes.values()) <= _MAX_PRODUCT_TERMS


def formula(
    printer: Printer,
    form: Form,
    terms: Combination,
    named: Callable[[Pattern], str],
    in_squares: bool = True,
) -> str:
    if in_squares and form == "effects" and _in_squares(printer, terms):
        return right_side(in_mean_squares(printer, terms))
    if form != "effects" or len(terms.numerators) <= SHORT:
        return expansion(printer, terms, form)
    coefficients = in_order(printer.structure, terms, form)
    return right_side([printer.term(value, named(p)) for p, value in coefficients.items()])


def named_sum(printer: Printer, numbers: Mapping[Pattern, int], pattern: Pattern) -> str:
    """An effect sum as a product of numbered sums."""
    parts = sorted(_parts(printer, [pattern]), key=lambda part: numbers.get(part, 0))
    names = (
        f"S_{{{numbers[p]}}}" if p in numbers else sigma_notation(printer, p, "effects")
        for p in parts
    )
    return product_of_powers(printer, Counter(names))


def _in_squares(printer: Printer, terms: Combination) -> bool:
    return len(printer.structure) > 1 and degree_of(next(iter(terms.numerators))) == 2


def _parts(printer: Printer, patterns: Iterable[Pattern]) -> list[Pattern]:
    return [canonical(part) for p in patterns for part in linked_parts(printer.structure, p)]


def _by_degree(patterns: Iterable[Pattern]) -> list[Pattern]:
    return sorted(set(patterns), key=lambda pattern: (degree_of(pattern), pattern))


def numbered_sums(printer: Printer, formulas: Iterable[Combination]) -> dict[Pattern, int]:
    """The effect sums of long formulas, except those that are products of smaller ones."""
    used = [p for terms in formulas if len(terms.numerators) > SHORT for p in terms.numerators]
    sums = [part for part in _by_degree(_parts(printer, set(used))) if degree_of(part) > 1]
    return {p: number if len(p) > 1 else degree_of(p) for number, p in enumerate(sums, 1)}


def sum_rows(printer: Printer, numbers: Mapping[Pattern, int]) -> list[Row]:
    rows = []
    for pattern, number in numbers.items():
        sides = [keyed(printer, pattern, "effects")] if len(pattern) > 1 else []
        sides.append(sigma_notation(printer, pattern, "effects"))
        rows.append(Row(f"S_{{{number}}}", r" \allowbreak= ".join(sides)))
    return rows


def _unrestricted_sums(printer: Printer, forms: _Forms) -> list[Row]:
    kind: Kind = "sums"
    used = {p for form, terms in forms.values() if form == kind for p in terms.numerators}
    # One factor's sums are printed as products of power sums, so only those need a line.
    listed = _parts(printer, used) if all(len(pattern) == 1 for pattern in used) else used
    return [
        Row(symbol(printer, pattern, kind), sigma_notation(printer, pattern, kind))
        for pattern in _by_degree(listed)
    ]
