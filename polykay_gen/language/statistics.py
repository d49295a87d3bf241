"""Keys, components and h-statistics, each with its title and in its own basis."""

import re
from collections.abc import Sequence
from math import inf, prod
from typing import Literal, NamedTuple

from polykay_gen.algebra.bases import BASES, Basis
from polykay_gen.algebra.components import strata_within
from polykay_gen.algebra.limits import check_key
from polykay_gen.algebra.polynomials import Combination, total
from polykay_gen.algebra.quantities import Population, Quantity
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
    Pattern,
    stratum_pattern,
)
from polykay_gen.lattice.structure import Stratum, Structure

_BRACKETS: dict[str, Basis] = {"()": "polykays", "<>": "means", "||": "symmetric", "[]": "sums"}

Form = Basis | Literal["effects"]
FORMS: tuple[Form, ...] = (*BASES, "effects")
"""What a statistic can be written in."""


class Statistic(NamedTuple):
    title: Title
    terms: Combination
    basis: Basis

    def written_in(self, structure: Structure, basis: Form) -> Combination:
        sample, quantity = Population.sample(structure), Quantity(self.terms, self.basis)
        if basis == "effects":
            return sample.in_effect_sums(quantity, {})
        return sample.written_in(quantity, basis)


def checked_form(basis: str) -> Form:
    if basis == "cumulants":
        raise InputError(
            "Cumulants belong to the population, so a statistic has no form in them. For what it "
            "estimates, ask for E(KEY) or cum(KEY) --in cumulants."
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
