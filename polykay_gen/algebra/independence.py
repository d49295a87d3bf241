"""The population's polykays when each stratum's effects are independent draws of their own.

A pattern falls into parts that share no level. The polykay is then the product of its parts' own,
and a part is the cumulant κ_r(S) if each of its rows is one block or all singletons. Any other part
measures dependence among effects, and is zero.
"""

from collections import Counter

from polykay_gen.algebra.polynomials import Combination
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.partitions import block_sizes, blocks, join
from polykay_gen.lattice.patterns import Pattern, degree_of, nested_join, restrict, with_row
from polykay_gen.lattice.structure import Structure


def linked_parts(structure: Structure, pattern: Pattern) -> list[Pattern]:
    linked = join(pattern[: len(structure)], degree_of(pattern))
    return [restrict(pattern, positions) for positions in blocks(linked).values()]


def is_cumulant(structure: Structure, part: Pattern) -> bool:
    return all(len(block_sizes(row)) in (1, len(row)) for row in part[: len(structure)])


def in_effect_moments(structure: Structure, pattern: Pattern) -> dict[Pattern, int]:
    """A polykay in symmetric means of its positions' effects. This needs no independence.

    An effect has mean 0, so a split that leaves a position alone in a row gives nothing.
    """
    terms = {pattern: 1}
    for k in structure.outer_first:
        found: Counter[Pattern] = Counter()
        for own, weight in terms.items():
            alone = block_sizes(own[k]).count(1)
            for step in interval(own, nested_join(structure, own, k), own[k]):
                if block_sizes(step.row).count(1) == alone:
                    split = canonical(with_row(own, k, step.row))
                    found[split] += weight * step.ways * step.mobius_to_upper
        terms = {own: weight for own, weight in found.items() if weight}
    return terms


def in_cumulants(structure: Structure, terms: Combination) -> Combination:
    """The terms that independence leaves."""
    kept = {
        pattern: numerator
        for pattern, numerator in terms.numerators.items()
        if all(is_cumulant(structure, part) for part in linked_parts(structure, pattern))
    }
    return Combination(kept, terms.denominator).reduced()
