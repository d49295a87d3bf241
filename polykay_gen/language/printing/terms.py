"""The right-hand side of a formula as a list of signed terms, in the order that reads best."""

from collections.abc import Mapping
from functools import lru_cache, partial

from polykay_gen.algebra.independence import linked_parts
from polykay_gen.algebra.polynomials import Combination, Ratio, ratio, ring
from polykay_gen.language.printing.coefficients import Printer, Signed, bare, join_terms
from polykay_gen.language.printing.notation import (
    Kind,
    mean_square,
    response_suffix,
    sigma_notation,
    symbol,
)
from polykay_gen.lattice.patterns import Pattern, degree_of, stratum_of
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

SHORT = 3
"""The most terms of a formula whose effect sums are written out in place."""


def in_order(structure: Structure, terms: Combination, kind: Kind) -> dict[Pattern, Ratio]:
    """Effects and cumulants go from the outer strata to the inner, as in the model."""
    coefficients = terms.coefficients()
    if kind == "effects" or (kind == "cumulants" and len(structure) > 1):
        rank = partial(_rank, structure, kind)
        return {pattern: coefficients[pattern] for pattern in sorted(coefficients, key=rank)}
    return coefficients


@lru_cache(maxsize=1 << 14)
def _rank(structure: Structure, kind: Kind, pattern: Pattern) -> tuple[object, ...]:
    strata = [stratum_of(structure, pattern, p) for p in range(degree_of(pattern))]
    parts = len(linked_parts(structure, pattern))
    lines = sorted((len(stratum), stratum) for stratum in strata)
    return (parts, lines) if kind == "cumulants" else (sum(map(len, strata)), lines, parts)


def signed_terms(
    printer: Printer, terms: Combination, kind: Kind
) -> tuple[list[Signed], Ratio | None]:
    """The terms, and any factor of them all: unrestricted sums read best over one denominator."""
    if kind == "sums" and len(terms.numerators) > 1 and (terms := terms.reduced()).denominator != 1:
        one = terms.denominator.context().constant(1)
        whole = {pattern: Ratio(own, one) for pattern, own in sorted(terms.numerators.items())}
        return written(printer, whole, kind), ratio(one, terms.denominator)
    return written(printer, in_order(printer.structure, terms, kind), kind), None


def written(printer: Printer, coefficients: Mapping[Pattern, Ratio], kind: Kind) -> list[Signed]:
    if printer.latex and kind == "effects" and len(coefficients) <= SHORT:
        return [printer.term(c, sigma_notation(printer, p, kind)) for p, c in coefficients.items()]
    above = printer.latex and kind == "cumulants"
    write = partial(_over_divisor, printer) if above else printer.term
    entries = track(coefficients.items(), "Factoring")
    return [write(c, symbol(printer, p, kind)) for p, c in entries]


def in_mean_squares(printer: Printer, terms: Combination) -> list[Signed]:
    """Effect sums of degree 2 as mean squares, with those of one coefficient taken together."""
    structure, counts = printer.structure, ring(len(printer.structure)).gens()
    groups: dict[Ratio, list[Signed]] = {}
    for pattern, value in in_order(structure, terms, "effects").items():
        stratum = stratum_of(structure, pattern, 0)
        above, below = value.numerator, value.denominator
        name = sigma_notation(printer, pattern, "effects")
        if stratum:
            name = mean_square(printer, stratum) + response_suffix(printer, pattern)
            for k, n in enumerate(counts[: len(structure)]):
                if k in stratum:
                    above *= n - 1 if k in structure.innermost(stratum) else n
                else:
                    below *= n
        negative = printer.factored(ratio(above, below)).negative
        size = ratio(-above if negative else above, below)
        groups.setdefault(size, []).append(Signed(negative, name))
    return [_grouped(printer, size, members) for size, members in groups.items()]


def _grouped(printer: Printer, size: Ratio, members: list[Signed]) -> Signed:
    negative = members[0].negative
    text = join_terms([Signed(member.negative != negative, member.text) for member in members])
    text = f"({text})" if len(members) > 1 else text
    _, above, below = printer.factored(size)
    if not above and not below and not negative:
        return Signed(False, bare([text]) if printer.latex else join_terms(members))
    if printer.latex:
        return Signed(negative, _over_divisor(printer, size, text).text)
    divisor = f" / ({' '.join(below)})" if len(below) > 1 else "".join(f" / {n}" for n in below)
    return Signed(negative, " ".join([*above, text]) + divisor)


def _over_divisor(printer: Printer, value: Ratio, name: str) -> Signed:
    """A short symbol stands in the numerator, as statisticians write it."""
    negative, above, below = printer.factored(value)
    if below and printer.fits([*above, name], below):
        return Signed(negative, printer.fraction([*above, name], below))
    return printer.term(value, name)
