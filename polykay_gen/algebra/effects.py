"""Polykays in effect sums, one factor at a time.

A polykay is multilinear in the arrays at its positions. If the array at a position does not vary
with factor k, the polykay is zero unless that position is a singleton of row k, and then it is the
polykay with the position ABSENT from that row. Writing each array as the sum of its effects
therefore gives Carney's chain on rows with absent positions, ending at the effect sums [ρ]°: the
sums in which every position that is present shares its block.

Every path from a polykay to one effect sum has the same sign, (−1)^(blocks of α − blocks of ρ).
So what cancels in the raw sums has cancelled exactly, and the stages can run in floating point.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache

from polykay_gen.algebra.k_statistics import is_k_statistic, k_statistic_by_divisor
from polykay_gen.algebra.polynomials import (
    Combination,
    Polynomial,
    expand,
    falling,
    lcm,
    term_count,
    total,
    without_zeros,
)
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval, withdrawals
from polykay_gen.lattice.partitions import ABSENT, Row, block_sizes, from_labels
from polykay_gen.lattice.patterns import Pattern, nested_join, nesting_meet, with_row
from polykay_gen.lattice.structure import Structure

_Move = Callable[[Structure, Pattern, int], Iterator[tuple[Pattern, int]]]


def polykay_in_effect_sums(structure: Structure, pattern: Pattern) -> Combination:
    """A polykay's exact closed form. Each effect sum is keyed by its least spelling.

    >>> from polykay_gen.lattice.parser import parse_structure
    >>> form = polykay_in_effect_sums(parse_structure("A / B"), ("00", "01"))
    >>> for sums, c in form.coefficients().items():
    ...     print(sums, c.numerator, "over", c.denominator)
    ('00', '00') -1 over n0*n1^2 - n0*n1
    ('00', '01') 1 over n0 - 1
    """
    if is_k_statistic(pattern) and len(pattern[0]) > 1:
        return total(
            Combination.of(structure, terms).times(1, falling(1, 0, length))
            for length, terms in k_statistic_by_divisor(len(pattern[0])).items()
        )
    return polykays_in_effect_sums(structure, {pattern: 1})


def polykays_in_effect_sums(
    structure: Structure,
    weights: Mapping[Pattern, Polynomial],
    lacking: Mapping[int, str] | None = None,
) -> Combination:
    """A combination of polykays. `lacking` gives, by factor, the responses that lack it.

    Such a response has no effect that holds the factor, so only its absent positions are kept.
    """
    order, means = structure.outer_first, weights
    for k in order:
        means = _along(structure, means, polykay_to_means, [k])
        if marks := (lacking or {}).get(k):
            means = {
                mean: weight
                for mean, weight in means.items()
                if all(symbol == ABSENT for symbol, mark in zip(mean[k], mean[-1]) if mark in marks)
            }
    if not means:
        return Combination.of(structure, {})
    counts = {mean: expand(term_count(structure, mean)) for mean in means}
    common = lcm(counts.values())
    sums = {mean: common / counts[mean] * weight for mean, weight in means.items()}
    return Combination(_along(structure, sums, sum_to_effect_sums, order[::-1]), common)


def _along(
    structure: Structure,
    terms: Mapping[Pattern, Polynomial],
    move: _Move,
    factors: Iterable[int],
) -> Mapping[Pattern, Polynomial]:
    for k in factors:
        moved: Counter[Pattern] = Counter()
        for pattern, value in terms.items():
            for neighbour, ways in _moves(move, structure, pattern, k).items():
                moved[neighbour] += value * ways
        terms = without_zeros(moved)
    return terms


@lru_cache(maxsize=1 << 16)
def _moves(move: _Move, structure: Structure, pattern: Pattern, k: int) -> Counter[Pattern]:
    found: Counter[Pattern] = Counter()
    for neighbour, ways in move(structure, pattern, k):
        found[canonical(neighbour)] += ways
    return found


def polykay_to_means(
    structure: Structure, pattern: Pattern, k: int
) -> Iterator[tuple[Pattern, int]]:
    """Withdraw singletons from row k and split the rest. The nesting rows have had their turn."""
    row = pattern[k]
    for j in structure.nesting[k]:
        row = _masked(row, pattern[j])
    finest, coarsest = nested_join(structure, pattern, k), nesting_meet(structure, pattern, k)
    for present, ways in withdrawals(pattern, row):
        if 1 in block_sizes(_masked(coarsest, present)):
            continue  # That position could never share a block.
        marked = with_row(pattern, k, present)
        for step in interval(marked, _masked(finest, present), present):
            yield with_row(pattern, k, step.row), ways * step.ways * step.mobius_to_upper


def sum_to_effect_sums(
    structure: Structure, pattern: Pattern, k: int
) -> Iterator[tuple[Pattern, int]]:
    """Merge the blocks of row k. An effect sums to zero, so no singleton may remain."""
    for step in interval(pattern, pattern[k], nesting_meet(structure, pattern, k)):
        if 1 not in block_sizes(step.row):
            row = from_labels(
                p if symbol == ABSENT else symbol for p, symbol in enumerate(step.row)
            )
            yield with_row(pattern, k, row), step.ways * step.mobius_from_lower


def _masked(row: Row, mask: Row) -> Row:
    if ABSENT not in mask:
        return row
    return "".join(ABSENT if mark == ABSENT else symbol for symbol, mark in zip(row, mask))
