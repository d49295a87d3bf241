"""Estimate the size of one formula before deriving it, to refuse a hopeless one at once."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from math import comb, factorial, prod
from operator import add

from polykay_gen.algebra.k_statistics import is_k_statistic
from polykay_gen.errors import LimitError, by_degree
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import MAX_DEGREE_OF_SEVERAL_ROWS, key_of
from polykay_gen.lattice.partitions import bell, block_sizes, blocks_within
from polykay_gen.lattice.patterns import Pattern, degree_of, nested_join, nesting_meet, side_by_side
from polykay_gen.lattice.structure import Structure

MAX_WEIGHT = 20
"""For one factor and one response. A single k-statistic in sums may go further."""

# The most terms in one formula. It falls with the degree, because each term is more work.
MAX_TERMS = {4: 60_000, 6: 20_000, 8: 4_000, MAX_DEGREE_OF_SEVERAL_ROWS: 1_000}
MAX_JOINT_TERMS = 7_000
"""For one factor and several responses, where terms are counted exactly."""


def estimated_terms(structure: Structure, pattern: Pattern, on_effects: bool = False) -> int:
    """Roughly how many sums a polykay has: the patterns within reach, over its symmetries."""
    if is_k_statistic(pattern) and (degree := degree_of(pattern)) > MAX_WEIGHT:
        return _multiset_partitions([degree]) - on_effects * _multiset_partitions([degree - 1])
    if _is_joint(structure, pattern):
        counts = block_sizes(pattern[1])
        if prod(count + 1 for count in counts) <= 500:  # Beyond that, slow and far past the limit.
            return _multiset_partitions(counts)
        return max(bell(sum(counts)) // prod(map(factorial, counts)), 2 * MAX_JOINT_TERMS)
    reach = prod(_rows_in_reach(structure, pattern, k, on_effects) for k in range(len(structure)))
    alike = Counter(
        tuple(row[p] if row.count(row[p]) > 1 or row[p].isupper() else "" for row in pattern)
        for p in range(degree_of(pattern))
    )
    estimate = -(-reach // prod(map(factorial, alike.values())))
    if estimate > min(MAX_TERMS.values()):
        with suppress(LimitError):
            responses = len(set(pattern[-1])) if len(pattern) > len(structure) else 1
            return min(estimate, count_orbits(structure, degree_of(pattern), responses))
    return estimate


def check_key(structure: Structure, pattern: Pattern, on_effects: bool = False) -> None:
    if on_effects and is_k_statistic(pattern):
        return
    _check_degree(len(pattern), degree_of(pattern), key_of(pattern))
    terms, limit = estimated_terms(structure, pattern, on_effects), _limit(structure, pattern)
    if len(pattern) > 1 and terms > limit:
        raise LimitError(
            f"{key_of(pattern)} has about {terms:,} terms, and the limit at its degree is "
            f"{limit:,}. Try a lower degree, or fewer factors or responses."
        )


def check_product(structure: Structure, patterns: list[Pattern]) -> None:
    degree = sum(map(degree_of, patterns))
    _check_degree(len(patterns[0]), degree, "This product")
    whole = patterns[0]
    for pattern in patterns[1:]:
        whole = side_by_side(whole, pattern)
    crossed = structure.is_crossed and degree <= 4 and len(patterns) == 2
    terms = 3 ** len(structure) if crossed else estimated_terms(structure, whole)
    if len(whole) > 1 and terms > _limit(structure, whole):
        raise LimitError(
            f"This product may have {terms:,} terms, and the limit at its degree is "
            f"{_limit(structure, whole):,}. Try a lower degree, or fewer factors or responses."
        )


def _is_joint(structure: Structure, pattern: Pattern) -> bool:
    return len(structure) == 1 < len(pattern)


def _limit(structure: Structure, pattern: Pattern) -> int:
    if _is_joint(structure, pattern):
        return MAX_JOINT_TERMS
    return by_degree(MAX_TERMS, degree_of(pattern))


def _multiset_partitions(counts: Sequence[int]) -> int:
    """
    >>> _multiset_partitions([30]), _multiset_partitions([1] * 4), _multiset_partitions([2, 2])
    (5604, 15, 9)
    """
    parts = list(product(*(range(count + 1) for count in counts)))
    ways = dict.fromkeys(parts, 0) | {parts[0]: 1}
    for part in parts[1:]:
        for rest in product(*(range(count - taken + 1) for count, taken in zip(counts, part))):
            ways[tuple(map(add, rest, part))] += ways[rest]
    return ways[parts[-1]]


def _check_degree(rows: int, degree: int, what: str) -> None:
    limit = MAX_WEIGHT if rows == 1 else MAX_DEGREE_OF_SEVERAL_ROWS
    if degree > limit:
        raise LimitError(f"{what} has degree {degree}, and the limit is {limit}. Try a lower one.")


def _rows_in_reach(structure: Structure, pattern: Pattern, k: int, on_effects: bool) -> int:
    bounds = nested_join(structure, pattern, k), nesting_meet(structure, pattern, k)
    between = prod(map(bell, blocks_within(*bounds)))
    if not on_effects:
        return between
    # In an effect sum, only a singleton of the polykay's row can be a singleton.
    alone, degree = block_sizes(pattern[k]).count(1), degree_of(pattern)
    return min(
        between, sum(comb(alone, j) * _without_singletons(degree - j) for j in range(alone + 1))
    )


def _without_singletons(items: int) -> int:
    return bell(items - 1) - _without_singletons(items - 1) if items else 1
