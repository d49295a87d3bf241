"""Carney's chain: polykays, symmetric means, symmetric sums, unrestricted sums, and back.

Each link is a sum over a product of intervals, so it runs one factor at a time. A row is split
down to the rows nested in it, or merged up to the rows that nest it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Literal, get_args

from polykay_gen.algebra.polynomials import (
    Combination,
    Polynomial,
    expand,
    lcm,
    term_count,
    without_zeros,
)
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.patterns import Pattern, nested_join, nesting_meet, with_row
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

Basis = Literal["polykays", "means", "symmetric", "sums"]
BASES: tuple[Basis, ...] = get_args(Basis)

Terms = Mapping[Pattern, Polynomial]
_Move = Callable[[Structure, Pattern, int], dict[Pattern, tuple[int, int]]]


def convert(structure: Structure, terms: Combination, source: Basis, target: Basis) -> Combination:
    """Rewrite a combination of one kind of statistic in another."""
    start, end = BASES.index(source), BASES.index(target)
    outer_first = structure.outer_first
    numerators, denominator = terms.numerators, terms.denominator
    if start < 1 <= end:  # (α) = Σ μ(β, α) ⟨β⟩
        numerators = polykays_in_means(structure, numerators, outer_first)
    if start < 2 <= end and numerators:  # ⟨α⟩ = |α| / N(α)
        counts = {pattern: term_count(structure, pattern) for pattern in numerators}
        common = lcm(map(expand, set(counts.values())))
        numerators = {p: own * (common / expand(counts[p])) for p, own in numerators.items()}
        denominator = denominator * common
    if start < 3 <= end:  # |α| = Σ μ(α, ρ) [ρ]
        numerators = _substitute(structure, numerators, _merges, outer_first[::-1], signed=True)
    if start > 2 >= end:  # [ρ] = Σ |α|
        numerators = _substitute(structure, numerators, _merges, outer_first, signed=False)
    if start > 1 >= end:
        numerators = {p: own * expand(term_count(structure, p)) for p, own in numerators.items()}
    if start > 0 >= end:  # ⟨α⟩ = Σ (β)
        numerators = means_in_polykays(structure, numerators, outer_first)
    return Combination(numerators, denominator)


def polykays_in_means(structure: Structure, terms: Terms, outer_first: tuple[int, ...]) -> Terms:
    return _substitute(structure, terms, _splits, outer_first, signed=True)


def means_in_polykays(structure: Structure, terms: Terms, outer_first: tuple[int, ...]) -> Terms:
    return _substitute(structure, terms, _splits, outer_first[::-1], signed=False)


def merged(structure: Structure, terms: Terms, factors: Iterable[int], signed: bool) -> Terms:
    """Along some factors only: unrestricted sums in symmetric ones, or if `signed` the reverse."""
    return _substitute(structure, terms, _merges, factors, signed)


def _substitute(
    structure: Structure, terms: Terms, move: _Move, factors: Iterable[int], signed: bool
) -> Terms:
    for k in factors:
        result: Counter[Pattern] = Counter()
        for pattern, value in track(terms.items(), "Changing basis"):
            for neighbour, weights in move(structure, pattern, k).items():
                result[neighbour] += value * weights[signed]
        terms = without_zeros(result)
    return terms


@lru_cache(maxsize=1 << 16)
def _splits(structure: Structure, pattern: Pattern, k: int) -> dict[Pattern, tuple[int, int]]:
    steps = interval(pattern, nested_join(structure, pattern, k), pattern[k])
    return _collect(pattern, k, ((s.row, s.ways, s.mobius_to_upper) for s in steps))


@lru_cache(maxsize=1 << 16)
def _merges(structure: Structure, pattern: Pattern, k: int) -> dict[Pattern, tuple[int, int]]:
    steps = interval(pattern, pattern[k], nesting_meet(structure, pattern, k))
    return _collect(pattern, k, ((s.row, s.ways, s.mobius_from_lower) for s in steps))


def _collect(
    pattern: Pattern, k: int, steps: Iterable[tuple[str, int, int]]
) -> dict[Pattern, tuple[int, int]]:
    """For each orbit reached: the number of patterns, and the sum of their Möbius values."""
    found: dict[Pattern, tuple[int, int]] = {}
    for row, ways, mobius in steps:
        neighbour = canonical(with_row(pattern, k, row))
        plain, signed = found.get(neighbour, (0, 0))
        found[neighbour] = (plain + ways, signed + ways * mobius)
    return found
