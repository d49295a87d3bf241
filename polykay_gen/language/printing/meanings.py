"""What a population's polykay is, in infinite populations and with no assumption on the effects.

A polykay is the product of its linked parts. Where each factor is nested in the one before, a part
is a cumulant of cumulants, such as Var_i(Var_j(y[i,j])). In any structure it is a combination of
expectations of products of the population's effects.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from polykay_gen.algebra.independence import in_effect_moments, is_cumulant, linked_parts
from polykay_gen.language.printing.coefficients import Signed
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.partitions import block_sizes, blocks
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, stratum_of
from polykay_gen.lattice.structure import Stratum, Structure

_MAX_DEGREE = 6
_MAX_TERMS = 12


class Style(Protocol):
    """How code and LaTeX write the pieces of a meaning."""

    def value(self, response: int) -> str: ...

    def effect_at(self, stratum: Stratum, response: int, at: Sequence[tuple[int, int]]) -> str:
        """`at` gives each factor, and which of its levels this is: 0 for a, 1 for a'."""

    def moment(self, function: str, factor: int | None, arguments: Sequence[str]) -> str:
        """Such as Var_a(...). With no factor, the moment is over all the indices."""

    def product(self, powers: Counter[str]) -> str: ...


class Meaning(NamedTuple):
    terms: list[Signed]
    is_whole: bool
    """If not, it has too many terms to print, and only the first is given."""


def is_plain_cumulant(structure: Structure, part: Pattern) -> bool:
    """Whether the part is a cumulant of one stratum's effects, even if effects are dependent."""
    simple = degree_of(part) < 4 or len(stratum_of(structure, part, 0)) == 1
    return simple and is_cumulant(structure, part)


def meaning_of(structure: Structure, part: Pattern, style: Style) -> Meaning:
    if sorted(map(len, structure.nesting)) == list(range(len(structure))):
        everything = range(degree_of(part))
        return Meaning([Signed(False, _nested(structure, part, style, 0, everything))], True)
    splits = any(max(block_sizes(row)) > 3 for row in part[: len(structure)])
    weights = in_effect_moments(structure, part) if degree_of(part) <= _MAX_DEGREE else {}
    is_whole = 0 < len(weights) <= _MAX_TERMS or not splits
    terms = []
    for pattern, weight in sorted(weights.items()) if is_whole and weights else [(part, 1)]:
        parts = map(canonical, linked_parts(structure, pattern))
        text = style.product(Counter(_expectation(structure, own, style) for own in parts))
        terms.append(Signed(weight < 0, f"{abs(weight)} " * (abs(weight) > 1) + text))
    return Meaning(terms, is_whole)


def _nested(
    structure: Structure, part: Pattern, style: Style, depth: int, positions: Sequence[int]
) -> str:
    if depth + 1 == len(structure):
        arguments = [style.value(responses_of(structure, part)[p]) for p in positions]
    else:
        inner = blocks(part[structure.outer_first[depth + 1]]).values()
        groups = sorted((own for own in inner if own[0] in positions), key=len)
        arguments = [_nested(structure, part, style, depth + 1, own) for own in groups]
    if len(arguments) == 2 and len(set(arguments)) == 1:
        return style.moment("Var", structure.outer_first[depth], arguments[:1])
    function = {1: "E", 2: "Cov"}.get(len(arguments), "Cum")
    return style.moment(function, structure.outer_first[depth], arguments)


def _expectation(structure: Structure, part: Pattern, style: Style) -> str:
    """Different blocks of a row are different levels, and so are drawn independently."""
    effects: Counter[str] = Counter()
    seen: dict[int, list[str]] = {}
    for p, response in enumerate(responses_of(structure, part)):
        stratum, at = stratum_of(structure, part, p), []
        for k in stratum:
            levels = seen.setdefault(k, [])
            levels += [part[k][p]] * (part[k][p] not in levels)
            at.append((k, levels.index(part[k][p])))
        effects[style.effect_at(stratum, response, at)] += 1
    return style.moment("E", None, [style.product(effects)])
