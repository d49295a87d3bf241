"""The statistics that an expression can name, and their products, each in its own basis."""

import re
from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from polykay_gen.algebra.bases import Basis, convert
from polykay_gen.algebra.formula import Title
from polykay_gen.algebra.k_statistics import k_statistic_in_sums
from polykay_gen.algebra.limits import check_key, check_product
from polykay_gen.algebra.moments import h_name, h_statistic
from polykay_gen.algebra.polynomials import Combination, total
from polykay_gen.algebra.printing import Printer
from polykay_gen.algebra.products import multiply_all
from polykay_gen.errors import InputError, LimitError
from polykay_gen.escaping import latex_text
from polykay_gen.lattice.keys import MAX_DEGREE_OF_SEVERAL_ROWS, parse_key, parse_subscripts
from polykay_gen.lattice.partitions import from_sizes
from polykay_gen.lattice.patterns import Pattern, degree_of, stratum_pattern
from polykay_gen.lattice.structure import Structure

_BRACKETS: dict[str, Basis] = {"()": "polykays", "<>": "means", "||": "symmetric", "[]": "sums"}


class Statistic(NamedTuple):
    title: Title
    terms: Combination
    basis: Basis

    def written_in(self, structure: Structure, basis: Basis) -> Combination:
        if basis == self.basis:
            return self.terms
        first, *others = patterns = list(self.terms.numerators)
        one_block = first == ("0" * degree_of(first),) and self.terms.numerators[first] == 1
        if (self.basis, basis) == ("polykays", "sums") and one_block and not others:
            terms = k_statistic_in_sums(degree_of(first))
            return Combination(terms.numerators, terms.denominator * self.terms.denominator)
        for pattern in patterns:
            check_key(structure, pattern)
        return convert(structure, self.terms, self.basis, basis)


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
    text, latex = (Printer(structure, style).symbol(pattern, basis) for style in ("text", "latex"))
    return Statistic(Title(text, latex), Combination.of(structure, {pattern: 1}), basis)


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
