"""The population's polykays when each stratum's effects are independent draws of their own.

A pattern falls into parts that share no level. The polykay is then the product of its parts' own,
and a part is the cumulant κ_r(S) if each of its rows is one block or all singletons. Any other part
measures dependence among effects, and is zero.
"""

from polykay_gen.algebra.polynomials import Combination
from polykay_gen.lattice.partitions import block_sizes, blocks, join
from polykay_gen.lattice.patterns import Pattern, degree_of, restrict
from polykay_gen.lattice.structure import Structure


def linked_parts(structure: Structure, pattern: Pattern) -> list[Pattern]:
    linked = join(pattern[: len(structure)], degree_of(pattern))
    return [restrict(pattern, positions) for positions in blocks(linked).values()]


def is_cumulant(structure: Structure, part: Pattern) -> bool:
    return all(len(block_sizes(row)) in (1, len(row)) for row in part[: len(structure)])


def in_cumulants(structure: Structure, terms: Combination) -> Combination:
    """The terms that independence leaves."""
    kept = {
        pattern: numerator
        for pattern, numerator in terms.numerators.items()
        if all(is_cumulant(structure, part) for part in linked_parts(structure, pattern))
    }
    return Combination(kept, terms.denominator).reduced()
