"""Products of polykays as linear combinations of polykays.

A factor outside all nesting contributes its one-factor pattern functions (Rules 2 to 4). The others
follow Rule 1 in three sweeps: expand both polykays in means, multiply the means by pairing their
blocks, and write the result in polykays again. Terms that need no replicates come from the
structure without them.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache

from polykay_gen.algebra.bases import Terms, means_in_polykays, polykays_in_means
from polykay_gen.algebra.pattern_functions import (
    candidate_rows,
    function_numerator,
    links_of,
    sides_row,
)
from polykay_gen.algebra.polynomials import (
    Combination,
    Polynomial,
    expand,
    falling,
    lcm,
    ring,
    term_count,
    total,
    without_zeros,
)
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.partitions import Row, singletons
from polykay_gen.lattice.patterns import Pattern, degree_of, nesting_meet, side_by_side, with_row
from polykay_gen.lattice.structure import Structure


def multiply(structure: Structure, left: Pattern, right: Pattern) -> Combination:
    """(left)(right) in polykays of the summed degree."""
    terms = _by_rule_one(structure, left, right)
    if _on_cell_means(structure, left) and _on_cell_means(structure, right):
        return total([terms, _product_on_cell_means(structure, left, right)])
    return terms


def _on_cell_means(structure: Structure, pattern: Pattern) -> bool:
    """Whether the last factor is a replicate, and no two positions share a level of it."""
    last = len(structure) - 1
    return last > 0 and structure.has_cells and pattern[last] == singletons(degree_of(pattern))


def _product_on_cell_means(structure: Structure, left: Pattern, right: Pattern) -> Combination:
    """The terms that remain when replicates do not vary: the product without that factor.

    They are most of the terms, and without the replicates the other factors may be unrelated.
    """
    last = len(structure) - 1
    outer = Structure(structure.names[:last], structure.nesting[:last])
    terms = multiply(outer, *((*p[:last], *p[last + 1 :]) for p in (left, right)))
    row, wider = singletons(degree_of(left) + degree_of(right)), ring(len(structure))
    same = {k: k for k in range(last)}
    numerators = {
        (*p[:last], row, *p[last:]): weight.project_to_context(wider, same)
        for p, weight in terms.numerators.items()
    }
    return Combination(numerators, terms.denominator.project_to_context(wider, same))


def _by_rule_one(structure: Structure, left: Pattern, right: Pattern) -> Combination:
    """The product, but for any terms on cell means."""
    first, second = _in_symmetric_sums(structure, left), _in_symmetric_sums(structure, right)
    means: Counter[Pattern] = Counter()
    for a, a_weight in first.numerators.items():
        for b, b_weight in second.numerators.items():
            weight = a_weight * b_weight
            for pattern, numerator in _pair(structure, a, b).items():
                means[pattern] += weight * numerator
    factors, related = len(structure), _related(structure)
    denominator = first.denominator * second.denominator
    for k in set(range(factors)) - set(related):
        denominator *= falling(factors, k, min(degree_of(left), degree_of(right)))
    terms: Terms = without_zeros(means)
    for k in reversed(related):
        terms = means_in_polykays(structure, terms, (k,))
        terms = {p: weight for p, weight in terms.items() if not _on_cell_means(structure, p)}
    return Combination(terms, denominator)


@cache
def _related(structure: Structure) -> tuple[int, ...]:
    """The factors that nest or are nested, outermost first."""
    return tuple(k for k in structure.outer_first if structure.nesting[k] or structure.nested[k])


def _related_count(structure: Structure, pattern: Pattern) -> Polynomial:
    """The part of N(pattern) that comes from the related factors."""
    related = _related(structure)
    count = term_count(structure, pattern) if related else ((),) * len(structure)
    return expand(tuple(lengths if k in related else () for k, lengths in enumerate(count)))


@lru_cache(maxsize=1 << 12)
def _in_symmetric_sums(structure: Structure, pattern: Pattern) -> Combination:
    """The polykay expanded along the related factors only."""
    means = polykays_in_means(structure, {pattern: 1}, _related(structure))
    counts = {mean: _related_count(structure, mean) for mean in means}
    common = lcm(counts.values())
    return Combination({mean: common / counts[mean] * w for mean, w in means.items()}, common)


@lru_cache(maxsize=1 << 12)
def _pair(structure: Structure, left: Pattern, right: Pattern) -> Terms:
    """|left| |right| = Σ N(ε) ⟨ε⟩ along the related factors; pattern functions along the rest."""
    sides = sides_row(left, right)
    partial = [(side_by_side(left, right), ring(len(structure)).constant(1))]
    for k in structure.outer_first:
        partial = [
            (with_row(pattern, k, row), weight * factor)
            for pattern, weight in partial
            for row, factor in _paired_rows(structure, pattern, k, sides)
        ]
    merged: Counter[Pattern] = Counter()
    for pattern, weight in partial:
        if not _on_cell_means(structure, pattern):
            merged[canonical(pattern)] += weight
    return {p: weight * _related_count(structure, p) for p, weight in merged.items()}


def _paired_rows(
    structure: Structure, pattern: Pattern, k: int, sides: Row
) -> Iterator[tuple[Row, Polynomial]]:
    bound = nesting_meet(structure, pattern, k)
    if k in _related(structure):
        for step in interval(pattern, pattern[k], bound, sides):
            yield step.row, step.ways
        return
    split = sides.count("L")
    length = min(split, len(sides) - split)
    for row, ways in candidate_rows(pattern, pattern[k], bound, sides, isolated=True):
        links = links_of(pattern[k], row, split)
        if links is not None:
            yield row, function_numerator(links, len(structure), k, length) * ways
