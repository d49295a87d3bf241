"""The statistics that an expression can name, and their products, each in its own basis."""

import re
from collections.abc import Sequence
from itertools import product
from math import inf, prod
from typing import Literal, NamedTuple

from polykay_gen.algebra.bases import BASES, Basis, convert
from polykay_gen.algebra.components import strata_within
from polykay_gen.algebra.effects import polykay_in_effect_sums
from polykay_gen.algebra.k_statistics import k_statistic_in_sums
from polykay_gen.algebra.limits import check_key, check_product
from polykay_gen.algebra.polynomials import Combination, total
from polykay_gen.algebra.products import multiply_all
from polykay_gen.algebra.sampling import Size, population_size
from polykay_gen.errors import InputError, LimitError
from polykay_gen.escaping import latex_text
from polykay_gen.language.formula import Title
from polykay_gen.language.moments import h_name, h_statistic
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.notation import Kind, response_suffix, symbol
from polykay_gen.lattice.keys import MAX_DEGREE_OF_SEVERAL_ROWS, parse_key, parse_subscripts
from polykay_gen.lattice.partitions import from_sizes
from polykay_gen.lattice.patterns import (
    RESPONSE_MARKS,
    Pattern,
    degree_of,
    response_row,
    stratum_pattern,
)
from polykay_gen.lattice.structure import Stratum, Structure

_BRACKETS: dict[str, Basis] = {"()": "polykays", "<>": "means", "||": "symmetric", "[]": "sums"}

_NAME = r"`(?:[^`]|``)*`|[^`:\[\]]+"

Form = Basis | Literal["effects"]
FORMS: tuple[Form, ...] = (*BASES, "effects")
"""What a statistic can be written in."""


class Statistic(NamedTuple):
    title: Title
    terms: Combination
    basis: Basis

    def written_in(self, structure: Structure, basis: Form) -> Combination:
        if basis == self.basis or not self.terms.numerators:
            return self.terms
        if basis == "effects":
            polykays = self.written_in(structure, "polykays")
            for pattern in polykays.numerators:
                check_key(structure, pattern, on_effects=True)
            return total(
                polykay_in_effect_sums(structure, pattern).times(weight, polykays.denominator)
                for pattern, weight in polykays.numerators.items()
            )
        first, *others = patterns = list(self.terms.numerators)
        one_block = first == ("0" * degree_of(first),) and self.terms.numerators[first] == 1
        if (self.basis, basis) == ("polykays", "sums") and one_block and not others:
            terms = k_statistic_in_sums(degree_of(first))
            return Combination(terms.numerators, terms.denominator * self.terms.denominator)
        for pattern in patterns:
            check_key(structure, pattern)
        return convert(structure, self.terms, self.basis, basis)


def checked_form(basis: str) -> Form:
    if basis == "cumulants":
        raise InputError(
            "Cumulants belong to the population, so only var, cov and cum have a form in them. "
            "For what a statistic estimates, ask for cum(KEY) --in cumulants."
        )
    if basis not in FORMS:
        raise InputError(f"The basis must be one of {', '.join(FORMS)}, not {basis!r}.")
    return FORMS[FORMS.index(basis)]


def read_statistic(structure: Structure, text: str) -> Statistic:
    """A key, alone or in one of the four brackets, or an h-statistic such as ``h4[A:B]``."""
    text = text.strip()
    if "/" not in text.partition("[")[0] and (
        match := re.fullmatch(r"(h[0-9]+|h\([0-9, ]+\))\s*(?:\[(.*)\])?", text, re.DOTALL)
    ):
        return _h_statistic(structure, match[1].replace(" ", ""), match[2])
    basis = _BRACKETS.get(text[:1] + text[-1:])
    pattern = parse_key(structure, text[1:-1] if basis else text)
    return of_pattern(structure, pattern, basis or "polykays")


def of_pattern(structure: Structure, pattern: Pattern, basis: Basis) -> Statistic:
    return Statistic(
        title_of(structure, pattern, basis), Combination.of(structure, {pattern: 1}), basis
    )


def title_of(structure: Structure, pattern: Pattern, kind: Kind) -> Title:
    return Title(*(symbol(Printer(structure, style), pattern, kind) for style in ("text", "latex")))


def read_component(structure: Structure, text: str, sizes: Sequence[Size]) -> Statistic | None:
    """The estimate of the variance component with this name, such as ``A:B`` or ``A[0,1]``.

    A nested factor brings those that nest it. A name that reads as ``k2`` or ``00`` needs quotes.
    """
    match = re.fullmatch(rf"((?:{_NAME})(?::(?:{_NAME}))*)(?:\[ *(\d\d?) *, *(\d\d?) *\])?", text)
    if not match or (len(structure) == 1 and re.fullmatch("[kh]?[0-9]+", text)):
        return None
    names = [
        name[1:-1].replace("``", "`") if name[0] == "`" else name.strip()
        for name in re.findall(_NAME, match[1])
    ]
    responses = sorted(int(number) for number in match.groups()[1:] if number)
    if not set(names) <= set(structure.names) or max(responses, default=0) >= len(RESPONSE_MARKS):
        return None
    named = set(map(structure.names.index, names))
    stratum = tuple(sorted(named.union(*(structure.nesting[k] for k in named))))
    return component(structure, stratum, sizes, (response_row(responses),) if responses else ())


def component(
    structure: Structure, stratum: Stratum, sizes: Sequence[Size], responses: Pattern = ()
) -> Statistic:
    """σ̂²_S = Σ Σ_T / Π N_k, over the strata T that hold S, and their other factors k."""
    finite = {k for k, size in enumerate(sizes) if size != inf}
    wider = strata_within(structure, stratum) if finite else [stratum]
    terms = total(
        Combination.of(structure, {stratum_pattern(structure, other, "00") + responses: 1}).times(
            1, prod(population_size(len(structure), k, sizes[k]) for k in others)
        )
        for other in wider
        if (others := set(other) - set(stratum)) <= finite
    )
    printer = Printer(structure, "latex")
    suffix = response_suffix(printer, next(iter(terms.numerators)))
    latex = rf"\hat\sigma^2_{{{printer.stratum(stratum)}}}{suffix}"
    return Statistic(Title(structure.stratum_name(stratum) + suffix, latex), terms, "polykays")


def product_of(structure: Structure, factors: Sequence[Statistic]) -> Statistic:
    if len(factors) == 1:
        return factors[0]
    check_factors(structure, factors)
    expanded = [factor.written_in(structure, "polykays") for factor in factors]
    divisor = prod(terms.denominator for terms in expanded)
    parts = (
        multiply_all(structure, [pattern for pattern, _ in choice]).times(
            prod(weight for _, weight in choice), divisor
        )
        for choice in product(*(terms.numerators.items() for terms in expanded))
    )
    texts, latexes = zip(*(factor.title for factor in factors))
    return Statistic(Title(" * ".join(texts), r"\,".join(latexes)), total(parts), "polykays")


def check_factors(structure: Structure, factors: Sequence[Statistic]) -> None:
    patterns = [next(iter(factor.terms.numerators)) for factor in factors]
    if len(set(map(len, patterns))) > 1:
        raise InputError(
            "Some of these keys name their responses and some do not. Give every key a suffix, "
            "such as :00."
        )
    check_product(structure, patterns)


def _h_statistic(structure: Structure, name: str, stratum_name: str | None) -> Statistic:
    orders = sorted(parse_subscripts("h", name) or [1], reverse=True)
    if 1 in orders:
        raise InputError(f"{name} needs orders of at least 2, as in h4 or h(3,2).")
    strata = {structure.stratum_name(stratum): stratum for stratum in structure.strata}
    stratum_name = structure.names[0] if stratum_name is None and len(strata) == 1 else stratum_name
    if stratum_name not in strata:
        raise InputError(
            f"Name one stratum in square brackets, as in {name}[{next(iter(strata))}]. The strata "
            f"are {', '.join(list(strata)[:20])}."
        )
    stratum = strata[stratum_name]
    if len(structure) > 1 and sum(orders) > MAX_DEGREE_OF_SEVERAL_ROWS:
        raise LimitError(
            f"{name} has degree {sum(orders)}, and the limit is {MAX_DEGREE_OF_SEVERAL_ROWS}. "
            "Try a lower one."
        )
    check_key(structure, stratum_pattern(structure, stratum, from_sizes(orders)), on_effects=True)
    latex = Printer(structure, "latex").subscripted("h", orders)
    if len(structure) > 1:
        latex += rf"[\text{{{latex_text(stratum_name)}}}]"
    terms = Combination.of(structure, h_statistic(structure, stratum, orders))
    return Statistic(Title(h_name(structure, stratum, orders), latex), terms, "polykays")
